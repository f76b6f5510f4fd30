import type { ReactNode } from "react";
import { wordsAt } from "../../src/core/model/pull-words.ts";
import type { RemedyAction } from "../../src/core/model/session/need.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import type { Status } from "../../src/core/model/status.ts";
import { ReviewLink } from "../ui/links.tsx";
import { OutsideLink, Prose } from "../ui/text.tsx";

export type Control = "resume" | "restore" | "retry" | "accept" | "start" | "reply" | "review";

/** For each remedy: what the dashboard advises, and its controls. Merge is offered whenever a commit is ready. */
const ADVICE: Record<RemedyAction, [words: string, ...Control[]]> = {
  resume: ["Resume to let Rondo go on.", "resume"],
  restore: ["Restore the session to start the agent again.", "reply", "restore"],
  answer: ["Reply to the agent.", "reply", "retry"],
  inspect: ["Read the session's transcript, then reply or kill it.", "reply", "retry"],
  steer: ["Fix it yourself, reply to guide the agent, or retry.", "reply", "retry"],
  retry: ["Retry once that is mended.", "reply", "retry"],
  accept: [
    "Accept the work as it is, reply to guide the agent, or retry the review.",
    "reply",
    "retry",
    "accept",
  ],
  accept_stops: ["Accept that, or reply to have it undone.", "reply", "accept"],
  decide: ["Answer its decision under Needs you, on the home page.", "reply", "retry"],
  reconfigure: ["It waits until `repo` and `scm_config` lead there again, or until you kill it.", "retry"],
  start: ["Go on without it, or kill the session.", "start"],
  review: ["Review it.", "review"],
  review_again: ["Review again, and resolve the threads that are settled.", "review", "reply", "retry"],
  read_comments: ["Read the review comments.", "review", "reply", "retry"],
  mark_ready: ["Mark it as ready for review.", "review"],
  merge: ["It is ready to merge."],
  confirm_merge: ["Merge only if it belongs there."],
  merge_held: ["Rondo does not merge it by itself."],
  merge_by_hand: ["Merge it on its own page, or mend that and retry.", "reply", "retry"],
  other: ["", "reply", "retry"],
};

/** The waits that a person can cut short. */
const HELD = ["dependency", "brake"];
const IN_REVIEW: Status[] = ["CiPassing", "ReviewPending", "PrDraft"];

/** A view that release 0.1.0 stored has `attention` but no `need`. */
function actionOfOldView({ paused, status, activity, attention }: SessionView): RemedyAction {
  if (paused) return "resume";
  if (status === "Exited") return "restore";
  if (attention?.endsWith("` reviews again.")) return "accept";
  return IN_REVIEW.includes(status) && activity === "Idle" ? "review" : "other";
}

export function controlsOf(session: SessionView): Control[] {
  if (session.attention === null && HELD.includes(session.next?.reason ?? "")) return ["start"];
  if (session.attention === null) return session.status === "Exited" ? ["restore"] : [];
  const [, ...controls] = ADVICE[session.need?.remedy.action ?? actionOfOldView(session)];
  return controls;
}

/** What the session needs of a person, in words that point to the dashboard's buttons and links. */
export function NeedText({ session: { need, attention } }: { session: SessionView }): ReactNode {
  if (!need) return <Prose text={attention ?? ""} />;
  const { action, url, review_id } = need.remedy;
  const summary = /[.?!…]$/.test(need.summary) ? need.summary : `${need.summary}.`;
  return (
    <>
      <Prose text={[summary, need.note, ADVICE[action][0]].filter(Boolean).join(" ")} />{" "}
      {url && <OutsideLink href={url}>Open the {wordsAt(url).noun}</OutsideLink>}
      <ReviewLink id={review_id ?? null}>See the findings</ReviewLink>
    </>
  );
}
