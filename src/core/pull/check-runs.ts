import type { Check } from "./facts.ts";

export interface CheckRun {
  id: number;
  name: string;
  suite: string | null;
  conclusion: string | null;
  startedAt: number | null;
  completedAt: number | null;
}

const PASSED = ["success", "neutral", "skipped"];
const FAILED = ["failure", "error", "timed_out", "startup_failure"];

export function checkState(isComplete: boolean, conclusion: string | null): Check["state"] {
  if (!isComplete) return "pending";
  if (PASSED.includes(conclusion ?? "")) return "passed";
  return FAILED.includes(conclusion ?? "") ? "failed" : "void";
}

/** Two workflows may each have a job called "build". Runs that overlapped in time are taken to be such a pair. */
function replaces(later: CheckRun, run: CheckRun): boolean {
  if (later.name !== run.name || later.id <= run.id) return false;
  if (later.suite === run.suite) return true;
  if (later.conclusion === "skipped") return false;
  if (run.conclusion === "cancelled") return true;
  if (run.completedAt === null) return false;
  return later.startedAt === null || later.startedAt >= run.completedAt;
}

export function currentRuns<Run extends CheckRun>(runs: Run[]): Run[] {
  return runs.filter((run) => !runs.some((later) => replaces(later, run)));
}
