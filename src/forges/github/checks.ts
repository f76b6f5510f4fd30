import { z } from "zod";
import type { Check } from "../../core/model/pull.ts";
import { clip } from "../../core/model/text/outside.ts";
import { errorMessage } from "../../retry/transient.ts";
import type { ReportedCheck } from "../forge.ts";
import { namingAccessTo } from "../rest/errors.ts";
import { NOT_STARTED } from "./actions-messages.ts";
import type { GitHub } from "./client.ts";

/** One run of an Actions workflow. Its jobs are the check runs of its suite. */
interface WorkflowRun {
  id: number;
  name: string;
  /** The same for runs of one workflow that the same kind of event started. */
  series: string;
  suite: string | null;
  state: Check["state"];
  conclusion: string | null;
  url: string | null;
}

const ACTIONS_APP = "github-actions";

const PASSED = ["success", "neutral", "skipped"];
const FAILED = ["failure", "error", "timed_out", "startup_failure"];

function checkState(isComplete: boolean, conclusion: string | null): Check["state"] {
  if (!isComplete) return "pending";
  if (PASSED.includes(conclusion ?? "")) return "passed";
  return FAILED.includes(conclusion ?? "") ? "failed" : "void";
}

const text = z.string().nullish();

const runSchema = z
  .object({
    id: z.number(),
    name: z.string(),
    status: z.string(),
    conclusion: text,
    html_url: text,
    details_url: text,
    app: z.object({ slug: text }).nullish(),
    check_suite: z.object({ id: z.number() }).nullish(),
    output: z.object({ title: text, summary: text, text }).nullish(),
  })
  .transform((run) => {
    const conclusion = run.conclusion ?? null;
    const state = checkState(run.status === "completed", conclusion);
    const output = [run.output?.title, run.output?.summary, run.output?.text].filter(Boolean).join("\n");
    const app = run.app?.slug ?? ACTIONS_APP;
    return {
      id: run.id,
      name: run.name,
      app,
      suite: run.check_suite ? String(run.check_suite.id) : null,
      state,
      conclusion,
      url: run.html_url ?? null,
      ...(app !== ACTIONS_APP && run.details_url && { detailsUrl: run.details_url }),
      // An Actions job has the id of its check run.
      jobId: app === ACTIONS_APP ? String(run.id) : null,
      report: state === "failed" ? clip(output, 8000) : "",
    };
  });

const statusSchema = z
  .object({
    id: z.number().optional(),
    context: z.string(),
    state: z.string(),
    description: text,
    target_url: text,
  })
  .transform(
    (status): ReportedCheck => ({
      id: `status-${status.id ?? status.context}`,
      name: status.context,
      suite: null,
      state: checkState(status.state !== "pending", status.state),
      conclusion: status.state,
      url: status.target_url ?? null,
      jobId: null,
      report: status.description ?? "",
    }),
  );

const workflowSchema = z
  .object({
    id: z.number(),
    name: text,
    path: text,
    workflow_id: z.number().nullish(),
    event: text,
    check_suite_id: z.number().nullish(),
    status: text,
    conclusion: text,
    html_url: text,
  })
  .transform(
    (run): WorkflowRun => ({
      id: run.id,
      name: run.name || run.path || `Workflow run ${run.id}`,
      series: `${run.workflow_id ?? run.path ?? run.name} ${run.event}`,
      suite: String(run.check_suite_id),
      state: checkState(
        run.status === "completed" || run.status === "action_required",
        run.conclusion ?? null,
      ),
      conclusion: run.conclusion ?? run.status ?? null,
      url: run.html_url ?? null,
    }),
  );

const runsSchema = z.object({ check_runs: z.array(runSchema) }).transform((page) => page.check_runs);
const statusesSchema = z.object({ statuses: z.array(statusSchema) }).transform((page) => page.statuses);
const workflowsSchema = z
  .object({ workflow_runs: z.array(workflowSchema) })
  .transform((page) => page.workflow_runs);

/** A check run. Its `app` is the App that reports it. */
type CheckRun = z.infer<typeof runSchema>;

/** A server without Actions has none. */
async function readWorkflows(github: GitHub, sha: string): Promise<WorkflowRun[]> {
  const read = () => github.list(`/actions/runs?head_sha=${encodeURIComponent(sha)}`, workflowsSchema);
  return (await github.readFeature("actions", read).catch(namingAccessTo("workflow runs"))) ?? [];
}

/**
 * Leaves out the runs that a later one has replaced. Two workflows may each have a job called "test", so a run
 * replaces its namesake only within one workflow and event, or within one App other than Actions.
 */
export function currentRuns(runs: CheckRun[], workflows: WorkflowRun[]): CheckRun[] {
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

function workflowCheck({ id, series: _series, ...run }: WorkflowRun): ReportedCheck {
  const report = "The workflow failed outside its jobs. Its file in .github/workflows may be invalid.";
  return { ...run, id: `workflow-${id}`, isWorkflow: true, jobId: null, report };
}

/** An Actions job has the id and the fields of its check run, except for the output. */
const jobsSchema = z
  .object({ jobs: z.array(z.looseObject({ steps: z.array(z.unknown()).nullish() })) })
  .transform(({ jobs }) =>
    jobs.map((job) => runSchema.parse({ ...job, output: { title: job.steps?.length ? "" : NOT_STARTED } })),
  );

/** Null for a fine-grained personal token, which GitHub shows no check runs of a private repository. */
function readCheckRuns(github: GitHub, ref: string): Promise<CheckRun[] | null> {
  return github.list(`/commits/${encodeURIComponent(ref)}/check-runs`, runsSchema).catch((error: unknown) => {
    const isFineGrained = /not accessible by personal access token/i.test(errorMessage(error));
    return isFineGrained ? null : namingAccessTo("check runs")(error);
  });
}

/** The check runs that belong to Actions, for a token that can see them only as jobs. */
async function readJobs(github: GitHub, workflows: WorkflowRun[]): Promise<CheckRun[]> {
  const jobsOf = async ({ id, suite }: WorkflowRun): Promise<CheckRun[]> =>
    (await github.list(`/actions/runs/${id}/jobs`, jobsSchema)).map((job) => ({ ...job, suite }));
  return (await Promise.all(workflows.map(jobsOf)).catch(namingAccessTo("the jobs of workflow runs"))).flat();
}

function readStatuses(github: GitHub, ref: string): Promise<ReportedCheck[]> {
  return github
    .list(`/commits/${encodeURIComponent(ref)}/status`, statusesSchema)
    .catch(namingAccessTo("commit statuses"));
}

function combine(runs: CheckRun[], statuses: ReportedCheck[], workflows: WorkflowRun[]): ReportedCheck[] {
  const jobs = currentRuns(runs, workflows).map(({ app: _app, ...run }) => ({
    ...run,
    id: String(run.id),
  }));
  const all = [...jobs, ...unshownWorkflows(workflows, jobs).map(workflowCheck), ...statuses];
  // A list that grows between two pages shows an item twice.
  const distinct = new Map(all.map((check) => [`${check.id} ${check.name}`, check]));
  return [...distinct.values()].sort((a, b) => a.name.localeCompare(b.name) || a.id.localeCompare(b.id));
}

interface SeenChecks {
  checks: ReportedCheck[];
  /** The check runs of Apps other than Actions are missing, because the token cannot see them. */
  isPartial: boolean;
}

/** Check runs, commit statuses and workflow runs each show what the others do not, so a green needs all three. */
export async function readChecks(github: GitHub, sha: string): Promise<SeenChecks> {
  const read = async (): Promise<SeenChecks> => {
    const [runs, statuses, workflows] = await Promise.all([
      readCheckRuns(github, sha),
      readStatuses(github, sha),
      readWorkflows(github, sha),
    ]);
    const checks = combine(runs ?? (await readJobs(github, workflows)), statuses, workflows);
    return { checks, isPartial: runs === null };
  };
  const seen = await read();
  // A job that changes between the requests makes its workflow seem to have failed by itself, so that is read twice.
  return seen.checks.some(({ isWorkflow, state }) => isWorkflow && state !== "pending") ? read() : seen;
}

/** Workflow runs are read only where the base's check runs do not show whose fault a failure is. */
export async function readBaseChecks(github: GitHub, ref: string, failed: Check[]): Promise<Check[]> {
  const [runs, statuses] = await Promise.all([readCheckRuns(github, ref), readStatuses(github, ref)]);
  if (!runs) {
    const workflows = await readWorkflows(github, ref);
    return combine(await readJobs(github, workflows), statuses, workflows);
  }
  const isUnclear = ({ isWorkflow, name }: Check): boolean =>
    isWorkflow === true || runs.filter((run) => run.name === name).length > 1;
  return combine(runs, statuses, failed.some(isUnclear) ? await readWorkflows(github, ref) : []);
}
