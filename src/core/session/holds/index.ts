/** What keeps a session of any purpose from running a job: its dependencies, a pause of its project, and the brake. */
import type { Pause } from "../../model/project/pause.ts";
import { stopJob } from "../jobs/job.ts";
import type { Next, Reason, Step } from "../step/purpose.ts";
import { applyBrake, brakeReason } from "./brake.ts";
import {
  dependencyNeed,
  dependencyReason,
  openOrder,
  waiveDependencies,
  watchDependencies,
} from "./dependencies.ts";

export function pauseReason({ project_id, by, reason }: Pause): Reason {
  const text = `${by} has paused ${project_id === null ? "the organization" : "the project"}`;
  return { code: "halted", text: reason ? `${text}: ${reason}` : text };
}

/** The purpose's answer, with a wait in place of a job that may not run yet. */
export function withHolds(step: Step, next: Next): Next {
  if ("end" in next) return next;
  const { status, awaitsInput } = next;
  const held = (about: Reason, ask = "run" in next ? next.need : undefined): Next =>
    ask ? { ask, about, status, awaitsInput } : { wait: about, status, awaitsInput };

  const order = openOrder(step.session);
  if (order) return held(dependencyReason(order), dependencyNeed(step, order));
  const reason = "run" in next && (step.pause ? pauseReason(step.pause) : brakeReason(step));
  return reason ? held(reason) : next;
}

/** `own` is the purpose's answer, before any hold. */
export function actOnHolds(step: Step, own: Next): void {
  const { session, pause } = step;
  watchDependencies(step);
  applyBrake(step, "run" in own && !session.paused && !openOrder(session));
  if (pause && session.job?.run) stopJob(step, "All work was paused for a while");
}

/** Lets the session start without waiting for its dependencies or the brake. False when neither holds it. */
export function liftHolds(step: Step): boolean {
  const isBraked = brakeReason(step) !== null;
  if (isBraked) step.session.brake = "passed";
  return waiveDependencies(step) || isBraked;
}
