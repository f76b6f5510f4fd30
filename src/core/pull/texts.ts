import type { IssueLink } from "../model/issue.ts";
import { clip, stripControl } from "../model/text/outside.ts";
import type { Session } from "../session/session.ts";

const MAX_SUMMARY_IN_BODY = 12_000;
const MAX_SUMMARY_IN_REPLY = 1500;
const MAX_LISTED = 50;

/** Rondo's own comments begin with this, since its token may belong to one of the reviewers. */
export const MARKER_START = "<!-- rondo:";

export function marker(key: string): string {
  return `${MARKER_START}${key} -->`;
}

/** An agent's words may not ping people, close other issues or hide what follows them. */
export function defuse(text: string): string {
  return stripControl(text)
    .replace(/(^|[\s(])@(?=[A-Za-z0-9])/g, "$1@\u200b")
    .replace(
      /\b(close[sd]?|fix(?:e[sd])?|resolve[sd]?)(:?\s+)(?=\S*#\d|https?:\S+\/issues\/\d)/gi,
      "$1\u200b$2",
    )
    .replaceAll("<!--", "&lt;!--");
}

/** Without a `url`, nothing leads to the rest. */
export function shorten(text: string, maxLength: number, url?: string): string {
  const whole = defuse(text.trim());
  const short = clip(whole, maxLength);
  const closing = (short.match(/^\s*```/gm)?.length ?? 0) % 2 === 1 ? "\n```" : "";
  return `${short}${closing}${url && short !== whole ? `\n\n[Read the rest](${url})` : ""}`;
}

export function code(text: string): string {
  return `\`${clip(text, 300).replaceAll("`", "'").replaceAll("\n", " ")}\``;
}

function section(heading: string, lines: string[], total: number): string[] {
  if (lines.length === 0) return [];
  const shown = lines.slice(0, MAX_LISTED).map((line) => `- ${line}`);
  if (total > shown.length) shown.push(`- and ${total - shown.length} more`);
  return [`### ${heading}\n\n${shown.join("\n")}`];
}

/** By these words in its body, a session knows its own pull request. */
export function signature(sessionId: string): string {
  return `Rondo session [${sessionId}]`;
}

/** "Closes" would have the first merge close an issue on which other sessions still work. */
export function issueLine({ reference }: IssueLink, isShared = false): string {
  return `${isShared ? "Part of" : "Closes"} ${reference}`;
}

/** Always well under GitHub's limit of 65,536 characters. */
export function pullBody(session: Session, checks: string[], url: string): string {
  const { work, issue, execution } = session;
  const tasks = (execution?.tasks ?? []).map(({ title, status }) =>
    status === "skipped" ? `[ ] ${defuse(title)} (skipped)` : `[x] ${defuse(title)}`,
  );
  const files = work?.files.map((file) => `${code(file.path)} +${file.additions} −${file.deletions}`) ?? [];
  return [
    ...(issue ? [issueLine(issue, session.issueShared)] : []),
    shorten(execution?.summary || session.summary || session.title, MAX_SUMMARY_IN_BODY, url),
    ...section("Tasks", tasks, tasks.length),
    ...section("Commits", work?.commits.map(defuse) ?? [], work?.commits.length ?? 0),
    ...section("Files", files, work?.file_count ?? 0),
    ...section("Checks that passed before the push", checks.slice(0, 20).map(code), checks.length),
    ...(session.modelReview?.verdict ? [`### Review by a model\n\n${session.modelReview.verdict}`] : []),
    `Written by ${session.agent} in ${signature(session.id)}(${url}).`,
  ].join("\n\n");
}

export function replyText(head: string | null, summary: string, url: string): string {
  const opening = head ? `Pushed ${head} in answer to this review.` : "No change was made for this.";
  return `${opening}\n\n${shorten(summary, MAX_SUMMARY_IN_REPLY, url)}`.trim();
}
