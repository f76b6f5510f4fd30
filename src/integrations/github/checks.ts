import { z } from "zod";
import { timeSchema } from "../../core/github/people.ts";
import { checkState, currentRuns } from "../../core/pull/check-runs.ts";
import type { Check } from "../../core/pull/facts.ts";
import { errorMessage, HttpError, httpErrorIn, isTransient } from "../../core/retry/transient.ts";
import { clip } from "../../core/text/outside.ts";
import type { GitHub } from "./client.ts";

/** A check with what it says of itself, before any log is fetched. */
export interface ReportedCheck extends Check {
  runId: number | null;
  report: string;
}

const text = z.string().nullish();

const runSchema = z
  .object({
    id: z.number(),
    name: z.string(),
    status: z.string(),
    conclusion: text,
    html_url: text,
    started_at: timeSchema,
    completed_at: timeSchema,
    app: z.object({ slug: text }).nullish(),
    check_suite: z.object({ id: z.number() }).nullish(),
    output: z.object({ title: text, summary: text, text }).nullish(),
  })
  .transform((run) => {
    const conclusion = run.conclusion ?? null;
    const state = checkState(run.status === "completed", conclusion);
    const output = [run.output?.title, run.output?.summary, run.output?.text].filter(Boolean).join("\n");
    return {
      id: run.id,
      name: run.name,
      suite: run.check_suite ? String(run.check_suite.id) : null,
      state,
      conclusion,
      url: run.html_url ?? null,
      // An Actions job has the id of its check run.
      jobId: (run.app?.slug ?? "github-actions") === "github-actions" ? run.id : null,
      report: state === "failed" ? clip(output, 8000) : "",
      startedAt: run.started_at,
      completedAt: run.completed_at,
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
      runId: null,
      report: status.description ?? "",
    }),
  );

const runsSchema = z.object({ check_runs: z.array(runSchema) }).transform((page) => page.check_runs);
const statusesSchema = z.object({ statuses: z.array(statusSchema) }).transform((page) => page.statuses);

/** GitHub's own refusal does not say which permission is missing. */
function namingAccessTo(what: string): (error: unknown) => never {
  return (error) => {
    if (httpErrorIn(error)?.status !== 403 || isTransient(error)) throw error;
    throw new HttpError(403, `The token may not read ${what}. ${errorMessage(error)}`, { cause: error });
  };
}

/** Check runs and commit statuses are separate systems. Without either, the answer could be a false green. */
export async function readChecks(github: GitHub, ref: string): Promise<ReportedCheck[]> {
  const commit = `/commits/${encodeURIComponent(ref)}`;
  const [runs, statuses] = await Promise.all([
    github.list(`${commit}/check-runs`, runsSchema).catch(namingAccessTo("check runs")),
    github.list(`${commit}/status`, statusesSchema).catch(namingAccessTo("commit statuses")),
  ]);
  const checks = currentRuns(runs).map(({ startedAt: _start, completedAt: _end, ...run }) => ({
    ...run,
    id: String(run.id),
    runId: run.id,
  }));
  return [...checks, ...statuses].sort((a, b) => a.name.localeCompare(b.name) || a.id.localeCompare(b.id));
}

/** Nothing is asked once another run has replaced the job's, as after a request whose answer was lost. */
export async function rerunJob(github: GitHub, head: string, jobId: number): Promise<void> {
  if (!(await readChecks(github, head)).some((check) => check.jobId === jobId)) return;
  await github.write("POST", `/actions/jobs/${jobId}/rerun`, undefined, z.unknown(), { maxAttempts: 1 });
}
