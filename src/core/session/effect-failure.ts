import { onMergeTried } from "../pull/merge-gate.ts";
import { onReviewNotPosted } from "./ask-outcome.ts";
import type { Effect } from "./effect.ts";
import { exitSession } from "./restart.ts";
import { emit, type Step } from "./step.ts";

/** The outbox has given an effect up. */
export function onEffectFailed(step: Step, { effect, message }: { effect: Effect; message: string }): void {
  const { session } = step;
  const note = (what: string): void => {
    emit(step, "ReactionEscalated", `${what}: ${message}`, { effect: effect.type }, "Action");
  };

  switch (effect.type) {
    case "open_pull":
      if (session.end || session.pull) break;
      session.unpublished = true;
      exitSession(step, `The branch is pushed, but its pull request could not be opened: ${message}`, true);
      break;
    case "identify":
      // The forge is asked again before anything depends on its answer.
      break;
    case "unlink_issue":
      note("The pull request will close its issue, although other sessions work on that too");
      break;
    case "rerun": {
      const rerun = session.pull?.reruns[effect.check];
      if (rerun) rerun.refused = true;
      break;
    }
    case "merge":
      onMergeTried(step, { result: { kind: "postponed", reason: message } });
      break;
    case "post_review":
      if (effect.review) onReviewNotPosted(step, message);
      else note("The pull request could not be told that its review failed");
      break;
    case "notify":
      note(`Notifier ${effect.notifier} could not be reached`);
      break;
    case "reply":
      note("A review thread could not be answered");
      break;
    case "update_tracker":
      if (!session.trackerFailed) note("The issue could not be updated");
      session.trackerFailed = true;
      break;
    default:
      note(`${effect.type} failed`);
  }
}
