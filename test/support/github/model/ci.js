import { runCiJob } from "../../git-host/ci-job.js";
import { Refusal } from "../refusal.js";
import { checkRunShape } from "../shapes/checks.js";
import { addRun, suiteFor, updateRun } from "./checks.js";

/** Runs the repository's jobs once for a commit, unless it conflicts with its base. */
export function startCi(repo, { sha, branch, base }) {
  if (repo.ci.length === 0 || repo.checkRuns.some((run) => run.job && run.suite.sha === sha)) return;
  if (!repo.git.mergedTree(repo.branches.get(base) ?? sha, sha)) return;
  const suite = suiteFor(repo, sha, "CI", "github-actions", branch);
  for (const job of repo.ci) launch(repo, addRun(repo, suite, job.name ?? "test"), job);
}

export function rerun(repo, suite, runs) {
  if (suite.status !== "completed") throw new Refusal(403, "This workflow is already running");
  if (runs.length === 0) throw new Refusal(403, "This workflow run cannot be retried");
  if (
    runs.some((run) => run.attempt !== suite.attempt && repo.checkRuns.some((later) => replaces(later, run)))
  ) {
    throw new Refusal(403, "Only jobs from the current attempt can be re-run");
  }
  suite.attempt += 1;
  for (const { name, job } of runs) {
    const run = addRun(repo, suite, name);
    const told = { ...checkRunShape(repo, run), sha: suite.sha, suite: suite.key, attempt: suite.attempt };
    if (job) launch(repo, run, job);
    else repo.site.track(Promise.resolve().then(() => repo.onRerun?.(told)));
  }
}

function replaces(later, run) {
  return later.id > run.id && later.suite === run.suite && later.name === run.name;
}

function launch(repo, run, job) {
  run.job = job;
  repo.site.track(runJob(repo, run, job));
}

async function runJob(repo, run, job) {
  const { folder, stopping } = repo.site;
  const { sha } = run.suite;
  const env = { GITHUB_SHA: sha, GITHUB_RUN_ATTEMPT: String(run.attempt), ...job.env };
  const onStart = () => updateRun(repo, run, { status: "in_progress" });
  const place = { barePath: repo.git.path, name: repo.name, sha, folder, stopping, onStart };
  const result = await runCiJob({ ...job, env }, place);
  if (!stopping.aborted) updateRun(repo, run, { status: "completed", ...conclude(result) });
}

function conclude({ exitCode, log }) {
  if (exitCode === 0) return { conclusion: "success", log };
  if (exitCode === null) return { conclusion: "cancelled", log };
  const annotations = [{ path: ".github", message: `Process completed with exit code ${exitCode}.` }];
  return { conclusion: "failure", log, exitCode, annotations };
}
