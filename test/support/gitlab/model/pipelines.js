import { forbidden } from "../refusal.js";
import { announceJob, announcePipeline } from "../webhooks.js";
import { later } from "./background.js";
import { isFinished, pipelineStatus } from "./pipeline-status.js";
import { openMergeRequests } from "./records.js";

const REFS = { detached: "head", merged_result: "merge", train: "train" };

/**
 * `kind` is `branch`, or one of a merge request's: `detached` runs on its head, while `merged_result` and `train`
 * run on a commit that merges the head into the target.
 */
export function startPipeline(project, { branch, request, kind = "branch", ...fields }) {
  const pipeline = addPipeline(project, { ...placeOf(project, kind, branch, request), ...fields });
  later(project, "head pipeline", () => openMergeRequests(project).forEach(updateHeadPipeline));
  announcePipeline(pipeline);
  return pipeline;
}

function placeOf(project, kind, branch, request) {
  if (kind === "branch") {
    const ref = branch ?? request.source;
    return { ref, sha: project.branches.get(ref), source: "push" };
  }
  const { git, branches } = project;
  const { head, target, iid } = request;
  const place = { request, ref: `refs/merge-requests/${iid}/${REFS[kind]}`, source: "merge_request_event" };
  if (kind === "detached") return { ...place, sha: head };

  const parents = [branches.get(target), head];
  const sha = git.commitTree(git.mergedTree(...parents), parents, `Merge into ${place.ref}`, request.author);
  git.setRef(place.ref, sha);
  return { ...place, sha, sourceSha: head };
}

function addPipeline(project, fields) {
  const [id, createdAt] = [project.site.nextId(), project.site.now()];
  const iid = project.pipelines.length + 1;
  project.pipelines.push({ project, id, iid, createdAt, updatedAt: createdAt, jobs: [], ...fields });
  return project.pipelines.at(-1);
}

/** A merge request's own pipelines come before its branch's, and then the newest comes first. */
export function pipelinesOf(request) {
  const heads = request.versions.map(({ head }) => head);
  const newest = request.project.pipelines.toReversed().filter(({ trigger }) => !trigger);
  const isOfBranch = ({ ref, sha }) => !request.forkId && ref === request.source && heads.includes(sha);
  return [...newest.filter((each) => each.request === request), ...newest.filter(isOfBranch)];
}

export function updateHeadPipeline(request) {
  const isOfHead = ({ sha, sourceSha }) => [sha, sourceSha].includes(request.head);
  request.headPipeline = pipelinesOf(request).find(isOfHead) ?? request.headPipeline;
}

/** Updates the unfinished job of that name. A finished one is replaced, as by a retry. */
export function setJob(pipeline, { name = "test", status = "success", ...fields }) {
  const before = pipelineStatus(pipeline);
  const last = pipeline.jobs.findLast((job) => job.name === name);
  const job = last && !isFinished(last.status) ? last : addJob(pipeline, name, last);
  Object.assign(job, { status, ...fields });
  pipeline.updatedAt = pipeline.project.site.now();
  if (job.kind === "build") announceJob(job);
  if (pipelineStatus(pipeline) !== before) announcePipeline(pipeline);
  return job;
}

function addJob(pipeline, name, replaced) {
  const { site } = pipeline.project;
  const { kind = "build", stage = "test", allowFailure = false } = replaced ?? {};
  if (replaced) replaced.isRetried = true;
  pipeline.jobs.push({ pipeline, id: site.nextId(), createdAt: site.now(), name, kind, stage, allowFailure });
  return pipeline.jobs.at(-1);
}

export function retryJob(job) {
  if (job.isRetried || !["success", "failed", "canceled"].includes(job.status))
    throw forbidden("Job is not retryable");
  return setJob(job.pipeline, { name: job.name, status: "pending" });
}

/** An outside service's status joins the newest pipeline on that very commit, or else gets one of its own. */
export function setStatus(project, branch, fields) {
  const sha = project.branches.get(branch);
  const pipeline =
    project.pipelines.findLast((each) => each.sha === sha && each.ref === branch && !each.trigger) ??
    startPipeline(project, { branch, source: "external" });
  return setJob(pipeline, { ...fields, kind: "external", stage: "external" });
}

/** Adds a trigger job, and gives the child pipeline that it starts, or a pipeline in another `project`. */
export function triggerPipeline(parent, { name, strategy, project, allowFailure = false }) {
  const trigger = setJob(parent, { name, kind: "bridge", strategy, allowFailure });
  const { ref, sha, request } = parent;
  trigger.downstream = project
    ? startPipeline(project, { branch: project.defaultBranch, source: "pipeline", trigger })
    : addPipeline(parent.project, { ref, sha, request, source: "parent_pipeline", trigger });
  return trigger.downstream;
}
