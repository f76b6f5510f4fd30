import { isFinished, pipelineStatus, statusOf } from "../model/pipeline-status.js";
import { webUrl } from "../model/records.js";

/** A pipeline on a merged result does not say which head it was made from. That commit's parents do. */
export function listedPipelineShape(pipeline) {
  const { project, id, iid, sha, ref, source } = pipeline;
  return {
    id,
    iid,
    project_id: project.id,
    sha,
    ref,
    status: pipelineStatus(pipeline),
    source,
    created_at: pipeline.createdAt,
    updated_at: pipeline.updatedAt,
    web_url: webUrl(project, `pipelines/${id}`),
  };
}

export function pipelineShape(pipeline) {
  const listed = listedPipelineShape(pipeline);
  return {
    ...listed,
    before_sha: "0".repeat(40),
    tag: false,
    yaml_errors: pipeline.yamlErrors ?? null,
    started_at: pipeline.createdAt,
    finished_at: isFinished(listed.status) ? pipeline.updatedAt : null,
  };
}

export function jobShape(job) {
  const { pipeline, downstream } = job;
  const shared = sharedShape(job);
  return {
    ...shared,
    stage: job.stage,
    tag: false,
    ...(shared.status === "failed" && { failure_reason: job.reason ?? "script_failure" }),
    commit: { id: pipeline.sha, short_id: pipeline.sha.slice(0, 8) },
    pipeline: listedPipelineShape(pipeline),
    web_url: jobUrl(job),
    ...(job.kind === "bridge" && {
      downstream_pipeline: downstream ? listedPipelineShape(downstream) : null,
    }),
  };
}

/** A commit status is any job, and nothing in it says whether GitLab's CI ran it. */
export function statusShape(job) {
  const { sha, id: pipeline_id } = job.pipeline;
  return {
    ...sharedShape(job),
    sha,
    pipeline_id,
    target_url: job.url ?? null,
    description: job.description ?? null,
  };
}

function jobUrl({ pipeline, id }) {
  return webUrl(pipeline.project, `jobs/${id}`);
}

function sharedShape(job) {
  const status = statusOf(job);
  return {
    id: job.id,
    name: job.name,
    status,
    ref: job.pipeline.ref,
    allow_failure: job.allowFailure,
    created_at: job.createdAt,
    started_at: status === "running" || isFinished(status) ? job.createdAt : null,
    finished_at: isFinished(status) ? job.createdAt : null,
  };
}
