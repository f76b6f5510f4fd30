export const isFinished = (status) => ["success", "failed", "canceled", "skipped"].includes(status);

/** Without a strategy, a trigger job has passed as soon as it has started its pipeline. */
export function statusOf({ status, strategy, downstream }) {
  if (!strategy || !downstream) return status;
  const outcome = pipelineStatus(downstream);
  if (strategy === "mirror") return outcome;
  if (!isFinished(outcome)) return "running";
  return outcome === "success" ? "success" : "failed";
}

/** `status` is set for a pipeline that has no jobs: `failed` for a bad configuration, or `skipped`. */
export function pipelineStatus({ status, jobs }) {
  if (status) return status;
  const statuses = jobs.filter(({ isRetried }) => !isRetried).map(countedStatus);
  const only = (...names) => statuses.every((each) => each === "ignored" || names.includes(each));
  const any = (...names) => names.find((name) => statuses.includes(name));

  if (statuses.length === 0) return "created";
  if (only("skipped")) return "skipped";
  if (only("success", "skipped", "warning")) return "success";
  if (only("created", "warning")) return "created";
  if (only("canceled", "success", "skipped", "warning")) return "canceled";
  if (only("pending", "created", "skipped", "warning")) return "pending";
  if (any("running", "pending")) return "running";
  return (
    any("waiting_for_resource", "manual", "scheduled", "preparing") ?? (any("created") ? "running" : "failed")
  );
}

function countedStatus(job) {
  const status = statusOf(job);
  if (job.allowFailure && ["failed", "canceled"].includes(status)) return "warning";
  return job.allowFailure && status === "manual" ? "ignored" : status;
}
