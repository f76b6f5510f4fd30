import type { Check } from "../model/pull.ts";
import type { Pull } from "../session/session.ts";
import { emit, type Step } from "../session/step.ts";
import { deservesRerun, isOutsideFailure } from "./ci.ts";
import { currentFacts } from "./current.ts";

function rerun(step: Step, pull: Pull, check: Check, reason: string): void {
  if (check.jobId === null) return;
  pull.reruns[check.name] = { checkId: check.id, at: step.now, refused: false };
  step.effects.push({ type: "rerun", check: check.name, jobId: check.jobId });
  const data = { reaction: "ci-failed", action: "rerun", checks: [check.name] };
  emit(step, "ReactionTriggered", `Running ${check.name} again: ${reason}`, data);
}

/** Once per check and commit. GitHub runs a job again only when the rest of its workflow has ended. */
export function rerunFlakyChecks(step: Step): void {
  const { pull, paused } = step.session;
  const checks = currentFacts(step.session)?.checks ?? [];
  if (!pull || paused) return;

  const isBusy = (other: Check): boolean => {
    const asked = pull.reruns[other.name];
    return other.state === "pending" || (asked?.checkId === other.id && !asked.refused);
  };
  for (const check of checks) {
    if (!deservesRerun(step, check) || pull.reruns[check.name]) continue;
    const waits = checks.some((other) => other.suite === check.suite && isBusy(other));
    if (!waits) rerun(step, pull, check, `it looks flaky (${check.failure?.evidence ?? check.conclusion})`);
  }
}

export function rerunOutsideFailures(step: Step): void {
  const { pull } = step.session;
  if (!pull) return;
  for (const check of currentFacts(step.session)?.checks.filter(isOutsideFailure) ?? []) {
    rerun(step, pull, check, "a person asked for it");
  }
}
