import { endSession } from "./end.ts";
import type { Step } from "./step.ts";

/** The branch is ready for people: as a pull request, or without GitHub as it is. */
export function handOver(step: Step, pushed: boolean): void {
  const { session, settings } = step;
  if (settings.scm_config) {
    step.effects.push({ type: "open_pull" });
    return;
  }
  if (session.queue.length > 0 || session.paused) return;
  const place = pushed ? "pushed" : "committed, with no remote to push to";
  endSession(step, "Done", `Branch ${session.branch} is ${place}`);
}
