import type { Check } from "../../core/model/pull.ts";

export interface CheckRun {
  id: number;
  name: string;
  /** The App that reports it. */
  app: string;
  suite: string | null;
  conclusion: string | null;
}

/** One run of an Actions workflow. Its jobs are the check runs of its suite. */
export interface WorkflowRun {
  id: number;
  name: string;
  /** The same for runs of one workflow that the same kind of event started. */
  series: string;
  suite: string | null;
  state: Check["state"];
  conclusion: string | null;
  url: string | null;
}

export const ACTIONS_APP = "github-actions";

const PASSED = ["success", "neutral", "skipped"];
const FAILED = ["failure", "error", "timed_out", "startup_failure"];

export function checkState(isComplete: boolean, conclusion: string | null): Check["state"] {
  if (!isComplete) return "pending";
  if (PASSED.includes(conclusion ?? "")) return "passed";
  return FAILED.includes(conclusion ?? "") ? "failed" : "void";
}

/**
 * Leaves out the runs that a later one has replaced. Two workflows may each have a job called "test", so a run
 * replaces its namesake only within one workflow and event, or within one App other than Actions.
 */
export function currentRuns<Run extends CheckRun>(runs: Run[], workflows: WorkflowRun[]): Run[] {
  const series = new Map(workflows.map((workflow) => [workflow.suite, workflow.series]));
  const seriesOf = (run: CheckRun): string | undefined =>
    run.app === ACTIONS_APP ? series.get(run.suite) : run.app;

  const replaces = (later: CheckRun, run: CheckRun): boolean => {
    if (later.name !== run.name || later.app !== run.app || later.id <= run.id) return false;
    if (later.suite === run.suite) return true;
    // A run that was skipped has tested nothing.
    if (later.conclusion === "skipped") return false;
    // Where the workflow is unknown, only a run without a result gives way.
    return seriesOf(run) === undefined ? run.conclusion === "cancelled" : seriesOf(run) === seriesOf(later);
  };
  return runs.filter((run) => !runs.some((later) => replaces(later, run)));
}

/**
 * The workflow runs that have not passed, although none of their jobs shows it. One that is invalid, queued or
 * awaits approval has no job at all, and one that is between two jobs has only finished ones.
 */
export function unshownWorkflows(
  workflows: WorkflowRun[],
  jobs: Pick<Check, "suite" | "state">[],
): WorkflowRun[] {
  const isReplaced = (run: WorkflowRun): boolean =>
    workflows.some(
      ({ id, series, conclusion }) => series === run.series && id > run.id && conclusion !== "skipped",
    );
  const isShown = (run: WorkflowRun): boolean =>
    jobs.some(
      ({ suite, state }) =>
        suite === run.suite && (run.state === "pending" ? state === "pending" : state !== "passed"),
    );
  return workflows.filter((run) => run.state !== "passed" && !isReplaced(run) && !isShown(run));
}
