import type { Check, PullFacts } from "../model/pull.ts";
import type { Pull } from "../session/session.ts";
import { reached, type Step } from "../session/step.ts";
import { currentFacts } from "./current.ts";

const MINUTE_MS = 60_000;
const RERUN_PATIENCE_MS = 10 * MINUTE_MS;
const REPORT_PATIENCE_MS = 30 * MINUTE_MS;
/** GitHub ends a hosted job after six hours. */
const RUN_PATIENCE_MS = 390 * MINUTE_MS;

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

export function isOutsideFailure(check: Check): boolean {
  return check.state === "void" || ["base", "billing", "infrastructure"].includes(check.failure?.kind ?? "");
}

export function deservesRerun({ settings }: Step, check: Check): boolean {
  return settings.reactions["ci-failed"].enabled && check.failure?.kind === "flaky" && check.jobId !== null;
}

/** A flaky failure is no failure until it has had its second run. */
function awaitsRerun(step: Step, pull: Pull, check: Check): boolean {
  const rerun = pull.reruns[check.name];
  if (!rerun) return deservesRerun(step, check);
  return rerun.checkId === check.id && !rerun.refused && !reached(step, rerun.at + RERUN_PATIENCE_MS);
}

function describeOutside(check: Check, base: string): string {
  const evidence = check.failure?.evidence ? ` (${check.failure.evidence})` : "";
  if (check.failure?.kind === "base") return `${check.name} also fails on ${base}`;
  if (check.failure) return `${check.name} failed for ${check.failure.kind}${evidence}`;
  return `${check.name} ended as ${check.conclusion ?? "nothing"}, and no run has replaced it`;
}

export function settledAt({ settings }: Step, pull: Pull): number {
  return pull.checksSince + (settings.scm_config?.config.settle_time ?? 0) * 1000;
}

/** Green needs a pass from every check, every required check, and a read after the set has stood still. */
export function ciState(step: Step): CiState {
  const { pull } = step.session;
  const facts = currentFacts(step.session);
  if (!pull || !facts) return pending("Waiting for CI");

  const ended = facts.checks.filter((check) => check.state === "failed" || check.state === "void");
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
    const isOverdue = reached(step, pull.checksSince + RUN_PATIENCE_MS);
    return pending(`Waiting for ${names(running)}`, isOverdue ? `${names(running)} never finished` : null);
  }

  const missing = missingChecks(step, facts);
  if (missing) return pending(missing, reached(step, pull.checksSince + REPORT_PATIENCE_MS) ? missing : null);
  if (!isSettled && facts.checks.length > 0) return pending("Waiting for further checks to report");
  return { state: "passing", detail: "CI passes", forAgent: [], outsideCause: null };
}

function missingChecks({ settings }: Step, facts: PullFacts): string | null {
  const missing = facts.requiredChecks.filter((name) => !facts.checks.some((check) => check.name === name));
  if (missing.length > 0) return `Required checks have not reported: ${missing.join(", ")}`;
  if (facts.checks.length > 0 || settings.scm_config?.config.ci === "none") return null;
  return "No check has reported. If the repository has no CI, set scm_config.config.ci to none";
}
