import type { Check, PullFacts } from "../../../model/pull.ts";
import { forgeName } from "../../../model/settings/settings.ts";
import { ciFailurePrompt } from "../../../prompts/ci-failure.ts";
import type { Sighted } from "../../../session/step/problem.ts";
import { emit } from "../../../session/step/step.ts";
import { hasRunOut, lengthOf } from "../../../session/step/timers.ts";
import { type ChangeStep, currentFacts } from "../state/change.ts";
import type { Pull } from "../state/pull.ts";
import { awaitedLogs, explainedChecks, isRerunUnsent } from "./external-ci.ts";

export interface CiState {
  state: "pending" | "passing" | "failing";
  detail: string;
  /** Failures that the agent can fix. */
  forAgent: Check[];
  /** Why CI is not green although the agent can do nothing about it. */
  outsideCause: string | null;
}

function pending(detail: string, outsideCause: string | null = null): CiState {
  return { state: "pending", detail, forAgent: [], outsideCause };
}

function names(checks: { name: string }[]): string {
  const shown = checks.slice(0, 5).map((check) => check.name);
  return checks.length > 5 ? `${shown.join(", ")} and ${checks.length - 5} more` : shown.join(", ");
}

function isOutsideFailure(check: Check): boolean {
  return check.state === "void" || ["base", "billing", "infrastructure"].includes(check.failure?.kind ?? "");
}

function currentChecks({ session, purpose: { pull } }: ChangeStep): Check[] {
  const facts = currentFacts(session);
  return pull && facts ? explainedChecks(pull, facts) : [];
}

function canRerun({ settings }: ChangeStep, { jobId, isExternal }: Check): boolean {
  return jobId !== null || (isExternal === true && settings.external_ci?.rerun !== undefined);
}

function deservesRerun(step: ChangeStep, check: Check): boolean {
  const isFlaky = check.failure?.kind === "flaky" && !awaitedLogs(step).some(({ id }) => id === check.id);
  return step.settings.reactions["ci-failed"].enabled && isFlaky && canRerun(step, check);
}

/** A failure is no failure while a flaky check awaits its second run, or a check has yet to see a mended title. */
function awaitsRerun(step: ChangeStep, pull: Pull, check: Check): boolean {
  const { mended } = pull;
  const rerun = pull.reruns[check.name];
  if (mended?.checks.includes(check.id) && rerun?.checkId !== check.id)
    return mended.editedAt === null || !hasRunOut(step, "mendedCheck", mended.editedAt);
  if (!rerun) return deservesRerun(step, check);
  if (rerun.isUnsent) return isRerunUnsent(step, check);
  return rerun.checkId === check.id && !rerun.refused && !hasRunOut(step, "rerun", rerun.at);
}

function describeOutside(check: Check, base: string): string {
  const evidence = check.failure?.evidence ? ` (${check.failure.evidence})` : "";
  if (check.failure?.kind === "base") return `${check.name} also fails on ${base}`;
  if (check.failure) return `${check.name} failed for ${check.failure.kind}${evidence}`;
  if (check.conclusion === "manual")
    return `${check.name} is a manual job, and waits for somebody to start it`;
  return `${check.name} ended as ${check.conclusion ?? "nothing"}, and no run has replaced it`;
}

export function settledAt(step: ChangeStep, pull: Pull): number {
  return pull.checksSince + lengthOf(step, "settle");
}

/** Green needs a pass from every check, every required check, and a read after the set has stood still. */
export function ciState(step: ChangeStep): CiState {
  const { pull } = step.purpose;
  const facts = currentFacts(step.session);
  if (!pull || !facts) return pending("Waiting for CI");

  const ended = currentChecks(step).filter((check) => check.state === "failed" || check.state === "void");
  const reruns = ended.filter((check) => awaitsRerun(step, pull, check));
  const running = [...facts.checks.filter((check) => check.state === "pending"), ...reruns];
  const isSettled = facts.readAt >= settledAt(step, pull);
  // A cancelled run is usually about to be replaced.
  const failed = ended.filter(
    (check) => !reruns.includes(check) && (check.state === "failed" || (isSettled && running.length === 0)),
  );

  if (failed.length > 0) {
    const forAgent = failed.filter((check) => !isOutsideFailure(check));
    const causes = failed.slice(0, 3).map((check) => describeOutside(check, facts.base));
    const outsideCause = forAgent.length > 0 ? null : causes.join("; ");
    return {
      state: "failing",
      detail: outsideCause ?? `CI failed: ${names(forAgent)}`,
      forAgent,
      outsideCause,
    };
  }
  if (running.length > 0) {
    const isOverdue = hasRunOut(step, "runningCheck", pull.checksSince);
    return pending(`Waiting for ${names(running)}`, isOverdue ? `${names(running)} never finished` : null);
  }

  const missing = missingChecks(step, facts);
  if (missing) return pending(missing, hasRunOut(step, "missingCheck", pull.checksSince) ? missing : null);
  if (!isSettled && facts.checks.length > 0) return pending("Waiting for further checks to report");
  const detail = facts.hiddenChecks === "unknown" ? "The checks that the token can see pass" : "CI passes";
  return { state: "passing", detail, forAgent: [], outsideCause: null };
}

function missingChecks({ session, settings, hasSeenCi }: ChangeStep, facts: PullFacts): string | null {
  const { checks, requiredChecks, hiddenChecks } = facts;
  if (hiddenChecks === "unpassed")
    return `A check that the token cannot see has not passed. ${forgeName(settings)}'s page names it`;
  // The forge would not call the commit fit to merge while a required check was missing.
  if (hiddenChecks === "passed" && requiredChecks.length > 0) return null;

  const orHidden = hiddenChecks ? " where the token can see it" : "";
  const missing = requiredChecks.filter((name) => !checks.some((check) => check.name === name));
  if (missing.length > 0) return `Required checks have not reported${orHidden}: ${missing.join(", ")}`;
  if (checks.length > 0 || settings.scm_config?.config.ci === "none") return null;
  // Where there is CI, that setting would make a commit green that nothing has tested.
  const hasCi = hasSeenCi || session.metrics.ci_runs > 0;
  const hint = hasCi ? "" : ". If the repository has no CI, set scm_config.config.ci to none";
  return `No check has reported${orHidden}${hint}`;
}

/** A log may yet show that the failure is no task for the agent. While no runner can fetch it, a person is not kept waiting. */
function isAwaitingLogs(step: ChangeStep): boolean {
  const { job } = step.session;
  const isBlocked = job?.kind === "ci" && (job.waiting?.blockedSince ?? null) !== null;
  return !isBlocked && awaitedLogs(step).length > 0;
}

/** CI as a problem for the `ci-failed` reaction. Only a real pass clears it. */
export function findCiFailure(step: ChangeStep): Sighted {
  const facts = currentFacts(step.session);
  const ci = ciState(step);
  if (ci.state === "passing") return "clear";
  if (ci.outsideCause) {
    // CI does not start on a conflict, which has a reaction of its own.
    if (ci.state === "pending" && facts?.mergeable === false) return "unknown";
    const advice = { note: "The agent was not woken.", remedy: { action: "retry" } } as const;
    return { ids: [], reason: "ci_outside_cause", summary: ci.outsideCause, ...advice, brief: null };
  }
  if (!facts || ci.state === "pending" || isAwaitingLogs(step)) return "unknown";

  const idOf = (check: Check): string => `ci:${facts.head}:${check.id}`;
  return {
    ids: ci.forAgent.map(idOf),
    topic: `ci:${facts.head}`,
    reason: "ci_failed",
    summary: ci.detail,
    remedy: { action: "steer" },
    brief: (fresh) => {
      const checks = ci.forAgent.filter((check) => fresh.includes(idOf(check)));
      return { prompt: ciFailurePrompt(step.settings.reactions["ci-failed"].message, facts, checks) };
    },
  };
}

function rerun(step: ChangeStep, pull: Pull, check: Check, reason: string): void {
  if (!canRerun(step, check)) return;
  const { id: checkId, name, jobId } = check;
  pull.reruns[name] = { checkId, at: step.now, refused: false, ...(jobId === null && { isUnsent: true }) };
  if (jobId !== null) step.effects.push({ type: "rerun", check: name, jobId });
  const data = { reaction: "ci-failed", action: "rerun", checks: [check.name] };
  emit(step, "ReactionTriggered", `Running ${check.name} again: ${reason}`, data);
}

/** Runs a flaky check again, once for each commit. The forge runs a job again only when the rest of its workflow has ended. */
export function rerunFlakyChecks(step: ChangeStep): void {
  const { pull } = step.purpose;
  const checks = currentChecks(step);
  if (!pull || step.session.paused) return;

  const isBusy = (other: Check): boolean => {
    const asked = pull.reruns[other.name];
    return other.state === "pending" || (asked?.checkId === other.id && !asked.refused);
  };
  for (const check of checks) {
    if (!deservesRerun(step, check) || pull.reruns[check.name]) continue;
    const waits =
      check.jobId !== null && checks.some((other) => other.suite === check.suite && isBusy(other));
    if (!waits) rerun(step, pull, check, `it looks flaky (${check.failure?.evidence ?? check.conclusion})`);
  }
}

/** Most checks of a title run again by themselves after an edit. One that has not by the settling time is run. */
export function rerunMendedChecks(step: ChangeStep): void {
  const { pull } = step.purpose;
  const editedAt = pull?.mended?.editedAt;
  if (!pull?.facts || !editedAt || pull.facts.readAt < editedAt + lengthOf(step, "settle")) return;
  for (const check of currentChecks(step)) {
    const isDue = pull.mended?.checks.includes(check.id) && pull.reruns[check.name]?.checkId !== check.id;
    if (isDue) rerun(step, pull, check, "the title or the description has changed");
  }
}

export function rerunOutsideFailures(step: ChangeStep): void {
  const { pull } = step.purpose;
  if (!pull) return;
  for (const check of currentChecks(step).filter(isOutsideFailure)) {
    rerun(step, pull, check, "a person asked for it");
  }
}
