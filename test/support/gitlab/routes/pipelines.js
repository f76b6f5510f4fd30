import { mayUpdateBranch } from "../accounts.js";
import { statusOf } from "../model/pipeline-status.js";
import { retryJob } from "../model/pipelines.js";
import { forbidden, found } from "../refusal.js";
import { jobTrace } from "../shapes/job-trace.js";
import { jobShape, listedPipelineShape, pipelineShape, statusShape } from "../shapes/pipelines.js";
import { PAGING, paged } from "./lists.js";
import { isTrue, listOf } from "./parameters.js";

const pipelineOf = ({ project, path }) => found(project.pipelines.find(({ id }) => id === Number(path.id)));

/** Neither a trigger job nor an outside service's status is found among the jobs. */
function jobOf({ project, path }) {
  const jobs = project.pipelines.flatMap((pipeline) => pipeline.jobs);
  return found(jobs.find(({ id, kind }) => id === Number(path.id) && kind === "build"));
}

function listJobs(call, kind) {
  const scopes = listOf(call.params.scope);
  const isWanted = (job) =>
    job.kind === kind &&
    (!job.isRetried || isTrue(call.params.include_retried)) &&
    (scopes.length === 0 || scopes.includes(statusOf(job)));
  return paged(call, pipelineOf(call).jobs.filter(isWanted).reverse(), jobShape);
}

export const pipelineRoutes = {
  // Child pipelines are listed only when `source` asks for them.
  "GET ~/pipelines": {
    takes: `sha ref source order_by=id sort=asc|desc ${PAGING}`,
    answer(call) {
      const { sha, ref, source, sort } = call.params;
      const isWanted = (each) =>
        each.sha === (sha ?? each.sha) &&
        each.ref === (ref ?? each.ref) &&
        (source ? each.source === source : each.source !== "parent_pipeline");
      const matching = call.project.pipelines.filter(isWanted);
      return paged(call, sort === "asc" ? matching : matching.reverse(), listedPipelineShape);
    },
  },

  "GET ~/pipelines/latest": {
    takes: "ref",
    answer({ project, params: { ref = project.defaultBranch } }) {
      const isOfTip = (each) => each.ref === ref && each.sha === project.branches.get(ref);
      const latest = project.pipelines.findLast((each) => isOfTip(each) && each.source !== "parent_pipeline");
      if (!latest) throw forbidden();
      return { body: pipelineShape(latest) };
    },
  },

  "GET ~/pipelines/:id": { answer: (call) => ({ body: pipelineShape(pipelineOf(call)) }) },
  "GET ~/pipelines/:id/jobs": {
    takes: `scope include_retried ${PAGING}`,
    answer: (call) => listJobs(call, "build"),
  },
  "GET ~/pipelines/:id/bridges": { takes: `scope ${PAGING}`, answer: (call) => listJobs(call, "bridge") },

  "GET ~/jobs/:id": { answer: (call) => ({ body: jobShape(jobOf(call)) }) },
  "GET ~/jobs/:id/trace": { answer: (call) => ({ body: jobTrace(jobOf(call)) }) },

  "POST ~/jobs/:id/retry": {
    role: "developer",
    answer(call) {
      const job = jobOf(call);
      if (!mayUpdateBranch(call.project, call.user, job.pipeline.ref, "merge")) throw forbidden();
      return { body: jobShape(retryJob(job)) };
    },
  },

  // It has the jobs of every pipeline on that commit, but none of a child pipeline.
  "GET ~/repository/commits/:sha/statuses": {
    takes: `ref name stage all pipeline_id order_by=id sort=asc|desc ${PAGING}`,
    answer(call) {
      const { project, params } = call;
      found(project.git.resolve(call.path.sha), "Commit");
      const isWanted = ({ name, stage, isRetried, pipeline }) =>
        name === (params.name ?? name) &&
        stage === (params.stage ?? stage) &&
        pipeline.ref === (params.ref ?? pipeline.ref) &&
        pipeline.id === Number(params.pipeline_id ?? pipeline.id) &&
        (!isRetried || isTrue(params.all));
      const statuses = project.pipelines
        .filter(({ sha, source }) => sha === call.path.sha && source !== "parent_pipeline")
        .flatMap(({ jobs }) => jobs.filter(isWanted))
        .sort((one, other) => one.id - other.id);
      return paged(call, params.sort === "desc" ? statuses.reverse() : statuses, statusShape);
    },
  },
};
