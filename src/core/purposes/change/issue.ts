import type { IssueLink } from "../../model/issue.ts";
import type { Shown } from "../../model/live/session.ts";
import { wordsAt } from "../../model/pull-words.ts";
import type { RemedyAction } from "../../model/session/need.ts";
import type { Status } from "../../model/status.ts";
import { isMergedIntoParent } from "./stack/stack.ts";
import type { ChangeSession, ChangeStep } from "./state/change.ts";

/** One session's part in an issue, as the other projects on that issue are told it. */
export interface Share {
  issue: IssueLink;
  sessionId: string;
  status: Status;
  /** Its lines in the issue's status comment. */
  text: string;
}

/** An issue can be public, so its comment says only what kind of help is wanted and leaves the details to the dashboard. */
const IN_PUBLIC: Partial<Record<RemedyAction, string>> = {
  resume: "a person, who has taken the work over",
  answer: "an answer to the agent's question",
  accept: "a decision on a model's review",
  accept_stops: "a decision on what the guard has stopped",
  decide: "a decision on the plan",
  start: "a decision on other work that it depends on",
  review: "a review",
  review_again: "another review",
  mark_ready: "the draft to be marked as ready",
  merge: "a person to merge it",
  confirm_merge: "a person to merge it",
  merge_held: "a person to merge it",
  merge_by_hand: "a person to merge it",
};

/** By the code of the session's next step. */
const HOLDS: Record<string, string> = {
  dependency: "other work that it depends on",
  brake: "its turn, since many sessions have started by themselves",
  halted: "a person to end the pause",
};

function holdOf({ next }: Shown): string | undefined {
  return HOLDS[next?.reason ?? ""];
}

function awaitedOf(shown: Shown): string | undefined {
  return shown.need ? IN_PUBLIC[shown.need.remedy.action] : holdOf(shown);
}

export function shareOf(session: ChangeSession, issue: IssueLink, url: string): Share {
  const { id, shown } = session;
  const awaited = awaitedOf(shown);
  const lines = [
    `**Rondo: ${shown.status}**${shown.attention ? " (needs a person)" : ""}`,
    "",
    `- Session: [${id}](${url})`,
    `- Branch: \`${session.branch}\``,
    ...(shown.pr_url ? [`- ${wordsAt(shown.pr_url).heading}: ${shown.pr_url}`] : []),
    ...(awaited ? [`- Waiting for ${awaited}`] : []),
  ];
  return { issue, sessionId: id, status: shown.status, text: lines.join("\n") };
}

/** The sessions are sorted, so that every project writes the same comment. */
export function statusComment(shares: Share[]): string {
  return shares
    .toSorted((a, b) => a.sessionId.localeCompare(b.sessionId))
    .map(({ text }) => text)
    .join("\n\n");
}

export function onIssueShared({ session, purpose, effects }: ChangeStep): void {
  if (purpose.tracking.isShared || session.end) return;
  purpose.tracking.isShared = true;
  if (purpose.pull) effects.push({ type: "unlink_issue" });
}

/** The issue is moved only when the stage changes, so a person who moves it by hand is not overruled. */
export function tellTracker({ session: { shown }, purpose, effects }: ChangeStep, before: Shown): void {
  const { issue, pull, tracking } = purpose;
  if (!issue) return;
  const { status } = shown;
  const begun = status === "Spawning" && holdOf(shown) ? tracking.stage : "started";
  const isDone = status === "Merged" && !isMergedIntoParent(purpose);
  const stage = isDone ? "done" : pull || status === "Done" ? "review" : begun;
  const newStage = stage === tracking.stage || status === "Killed" ? null : stage;
  tracking.stage = stage;
  const isNews =
    status !== before.status ||
    !shown.attention !== !before.attention ||
    awaitedOf(shown) !== awaitedOf(before);
  if (isNews || newStage) effects.push({ type: "update_tracker", newStage });
}
