import { z } from "zod";
import type { Check } from "../../../core/model/pull.ts";
import type { ReportedCheck } from "../../forge.ts";
import { textSchema } from "../../rest/fields.ts";
import type { GitLab } from "../client.ts";

/** Any other status, such as `created` or `waiting_for_resource`, is one of something that has yet to end. */
const ENDED: Record<string, Check["state"]> = {
  success: "passed",
  failed: "failed",
  canceled: "void",
  skipped: "void",
  manual: "void",
};

export function stateOf(status: string): Check["state"] {
  return ENDED[status] ?? "pending";
}

/** What a job, a trigger job and the status of another CI system have in common. */
export const jobSchema = z.object({
  id: z.number(),
  name: z.string(),
  status: z.string(),
  allow_failure: z.boolean().nullish(),
  failure_reason: z.string().nullish(),
  description: textSchema(8000),
  web_url: z.string().nullish(),
  target_url: z.string().nullish(),
});

export type PipelineJob = z.infer<typeof jobSchema>;

/** Null for a job that does not run and holds nothing up: one that was skipped, or a manual one that is optional. */
export function checkOf(job: PipelineJob, suite: string): ReportedCheck | null {
  const { id, name, status, allow_failure: mayFail, failure_reason: reason } = job;
  if (status === "skipped" || (status === "manual" && mayFail)) return null;
  const isExcused = mayFail && stateOf(status) !== "pending";
  return {
    id: `job-${id}`,
    name,
    suite,
    state: isExcused ? "passed" : stateOf(status),
    conclusion: reason === "job_execution_timeout" ? "timed_out" : status,
    url: job.web_url ?? job.target_url ?? null,
    jobId: null,
    report: reason ? `Failure reason: ${reason}` : job.description,
  };
}

/** A job that was retried is not listed, only its latest run. */
export function listJobs(gitlab: GitLab, pipeline: number): Promise<PipelineJob[]> {
  return gitlab.list(`/pipelines/${pipeline}/jobs`, z.array(jobSchema));
}

/** Asks nothing when another run has already replaced the job's, as after a request whose answer was lost. */
export async function rerunJob(gitlab: GitLab, jobId: string): Promise<void> {
  const { pipeline } = await gitlab.getOnce(
    `/jobs/${jobId}`,
    z.object({ pipeline: z.object({ id: z.number() }) }),
  );
  if (!(await listJobs(gitlab, pipeline.id)).some(({ id }) => String(id) === jobId)) return;
  await gitlab.write("POST", `/jobs/${jobId}/retry`, undefined, z.unknown(), { maxAttempts: 1 });
}
