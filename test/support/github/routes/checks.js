import { runsOf } from "../model/checks.js";
import { rerun } from "../model/ci.js";
import { commitOf } from "../model/records.js";
import { latestRuns, latestStatuses } from "../model/rules.js";
import { found } from "../refusal.js";
import {
  annotationShape,
  checkRunShape,
  isActions,
  jobShape,
  statusShape,
  workflowRunShape,
} from "../shapes/checks.js";
import { jobLog } from "../shapes/job-log.js";
import { repositoryShape, userShape } from "../shapes/repositories.js";
import { page, withId } from "./lists.js";

const checkRunIn = ({ repo, params }) => found(repo.checkRuns.find(withId(params.check_run_id)));
const jobIn = ({ repo, params }) =>
  found(repo.checkRuns.filter(({ suite }) => isActions(suite)).find(withId(params.job_id)));
const workflowRunIn = ({ repo, params }) =>
  found(repo.suites.find((suite) => isActions(suite) && suite.runId === Number(params.run_id)));

function runsAt({ repo, query }, sha) {
  return query.filter === "all"
    ? repo.checkRuns.filter(({ suite }) => suite.sha === sha)
    : latestRuns(repo, sha);
}

function rerunning(call, suite, runs) {
  call.needWrite();
  rerun(call.repo, suite, runs);
  return { status: 201, body: {} };
}

export const checkRoutes = {
  "GET ~/commits/{ref}/check-runs": (call) => {
    const { repo, query } = call;
    const runs = runsAt(call, commitOf(repo, call.params.ref))
      .filter(
        ({ name, status }) => name === (query.check_name ?? name) && status === (query.status ?? status),
      )
      .sort((one, other) => other.id - one.id);
    return page(call, runs, (run) => checkRunShape(repo, run), "check_runs");
  },

  "GET ~/check-runs/{check_run_id}": (call) => ({ body: checkRunShape(call.repo, checkRunIn(call)) }),

  "GET ~/check-runs/{check_run_id}/annotations": (call) => {
    const run = checkRunIn(call);
    return page(call, run.annotations, (annotation) => annotationShape(call.repo, run, annotation));
  },

  "GET ~/commits/{ref}/status": (call) => {
    const { repo } = call;
    const sha = commitOf(repo, call.params.ref);
    const statuses = latestStatuses(repo, sha);
    const has = (...states) => statuses.some(({ state }) => states.includes(state));
    const isPending = statuses.length === 0 || has("pending");
    const state = has("error", "failure") ? "failure" : isPending ? "pending" : "success";
    const { headers, body } = page(call, statuses, (status) => statusShape(repo, status), "statuses");
    const urls = { commit_url: `${repo.url}/commits/${sha}`, url: `${repo.url}/commits/${sha}/status` };
    return { headers, body: { state, sha, ...body, ...urls, repository: repositoryShape(repo) } };
  },

  "GET ~/commits/{ref}/statuses": (call) => {
    const { repo, site } = call;
    const sha = commitOf(repo, call.params.ref);
    const statuses = repo.statuses.filter((status) => status.sha === sha).reverse();
    return page(call, statuses, (status) => ({
      ...statusShape(repo, status),
      creator: userShape(site, status.user),
    }));
  },

  "GET ~/actions/jobs/{job_id}": (call) => ({ body: jobShape(call.repo, jobIn(call)) }),

  "GET ~/actions/jobs/{job_id}/logs": (call) => {
    const job = jobIn(call);
    found(job.status === "completed" && job.log !== null);
    return { status: 302, headers: { location: call.site.logHost.linkTo(jobLog(call.repo, job)) } };
  },

  "POST ~/actions/jobs/{job_id}/rerun": (call) => rerunning(call, jobIn(call).suite, [jobIn(call)]),

  "GET ~/actions/runs": (call) => {
    const { repo, query } = call;
    const suites = repo.suites.filter(
      (suite) => isActions(suite) && suite.sha === (query.head_sha ?? suite.sha),
    );
    return page(call, suites.reverse(), (suite) => workflowRunShape(repo, suite), "workflow_runs");
  },

  "GET ~/actions/runs/{run_id}": (call) => ({ body: workflowRunShape(call.repo, workflowRunIn(call)) }),

  "GET ~/actions/runs/{run_id}/jobs": (call) => {
    const suite = workflowRunIn(call);
    const jobs = runsAt(call, suite.sha).filter((run) => run.suite === suite);
    return page(call, jobs, (job) => jobShape(call.repo, job), "jobs");
  },

  "POST ~/actions/runs/{run_id}/rerun": (call) =>
    rerunning(call, workflowRunIn(call), runsOf(call.repo, workflowRunIn(call))),

  "POST ~/actions/runs/{run_id}/rerun-failed-jobs": (call) => {
    const suite = workflowRunIn(call);
    const failed = ({ conclusion }) => !["success", "neutral", "skipped"].includes(conclusion);
    return rerunning(call, suite, runsOf(call.repo, suite).filter(failed));
  },
};
