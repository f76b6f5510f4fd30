import type { IssueLink } from "../model/issue.ts";
import type { Status } from "../model/status.ts";
import type { Session } from "./session.ts";
import type { Step } from "./step.ts";

/** One session's part in an issue, as the other projects on that issue are told it. */
export interface Share {
  issue: IssueLink;
  sessionId: string;
  status: Status;
  /** Its lines in the issue's status comment. */
  text: string;
}

/** An issue can be public, so the text says that a person is needed and leaves the reason to the dashboard. */
export function shareOf(session: Session, issue: IssueLink, url: string): Share {
  const { id, shown, pull } = session;
  const lines = [
    `**Rondo: ${shown.status}**${shown.attention ? " (needs a person)" : ""}`,
    "",
    `- Session: [${id}](${url})`,
    `- Branch: \`${session.branch}\``,
    ...(pull ? [`- Pull request: ${pull.url}`] : []),
  ];
  return { issue, sessionId: id, status: shown.status, text: lines.join("\n") };
}

/** In an order that every project arrives at. */
export function statusComment(shares: Share[]): string {
  return shares
    .toSorted((a, b) => a.sessionId.localeCompare(b.sessionId))
    .map(({ text }) => text)
    .join("\n\n");
}

export function onIssueShared({ session, effects }: Step): void {
  if (session.issueShared || session.end) return;
  session.issueShared = true;
  if (session.pull) effects.push({ type: "unlink_issue" });
}

export function onIssueChecked({ session }: Step, { isOwn }: { isOwn: boolean }): void {
  session.issueStrayed = !isOwn;
}
