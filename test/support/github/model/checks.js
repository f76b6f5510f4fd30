import { checkRunShape, checkSuiteShape, statusPayload } from "../shapes/checks.js";
import { announce, newRecord, now, touch } from "./records.js";
import { latestRuns } from "./rules.js";

const WORST_FIRST = [
  "action_required",
  "startup_failure",
  "timed_out",
  "failure",
  "cancelled",
  "stale",
  "success",
];

/** Updates the unfinished run of that name in the suite, or else adds a run that replaces the last. */
export function setCheck(
  repo,
  sha,
  { name = "test", suite: key = "CI", app = "github-actions", workflow, event, ...fields } = {},
) {
  const suite = suiteFor(repo, sha, key, app);
  Object.assign(suite, workflow && { workflow }, event && { event });
  const last = runsOf(repo, suite).find((run) => run.name === name);
  if (last?.status === "completed") suite.attempt = Math.max(suite.attempt, last.attempt + 1);
  const run = last && last.status !== "completed" ? last : addRun(repo, suite, name);
  const status = fields.status ?? "completed";
  const conclusion = status === "completed" ? (fields.conclusion ?? "success") : null;
  return updateRun(repo, run, { ...fields, status, conclusion });
}

/**
 * Sets a workflow run's own state, whatever its jobs say, until one of them changes. A run that is invalid,
 * queued on concurrency or awaiting approval has no job, and so no check run.
 */
export function setWorkflowRun(
  repo,
  sha,
  { suite: key = "CI", status = "completed", conclusion = "success", ...rest } = {},
) {
  const suite = suiteFor(repo, sha, key, "github-actions");
  touch(Object.assign(suite, { status, conclusion: status === "completed" ? conclusion : null, ...rest }));
  return suite;
}

export function suiteFor(repo, sha, key, app, branch) {
  const existing = repo.suites.find((suite) => suite.sha === sha && suite.key === key && suite.app === app);
  if (existing) return existing;
  const headBranch =
    branch === undefined ? ([...repo.branches].find(([, tip]) => tip === sha)?.[0] ?? null) : branch;
  const suite = newRecord(repo, "CS", {
    sha,
    key,
    workflow: key,
    app,
    branch: headBranch,
    attempt: 1,
    runId: repo.site.nextId(),
  });
  repo.suites.push(Object.assign(suite, { status: "queued", conclusion: null }));
  return suite;
}

export function runsOf(repo, suite) {
  return latestRuns(repo, suite.sha).filter((run) => run.suite === suite);
}

export function addRun(repo, suite, name) {
  const fields = { suite, name, attempt: suite.attempt, status: "queued", conclusion: null, annotations: [] };
  const run = newRecord(repo, "CR", fields);
  repo.checkRuns.push(run);
  rollUp(repo, suite);
  announceRun(repo, run, "created");
  return run;
}

/** As with a repository's webhook on GitHub, nothing is sent when a run goes in progress. */
export function updateRun(repo, run, fields) {
  const { suite } = run;
  Object.assign(run, fields, { completedAt: fields.status === "completed" ? now() : null });
  rollUp(repo, suite);
  if (run.status === "completed") announceRun(repo, run, "completed");
  if (suite.status === "completed") {
    announce(repo, "check_suite", botOf(repo, suite), () => ({
      action: "completed",
      check_suite: checkSuiteShape(repo, suite),
    }));
  }
  return run;
}

function rollUp(repo, suite) {
  const runs = runsOf(repo, suite);
  suite.status =
    ["completed", "queued"].find((one) => runs.every(({ status }) => status === one)) ?? "in_progress";
  const worst = WORST_FIRST.find((one) => runs.some(({ conclusion }) => conclusion === one));
  suite.conclusion = suite.status === "completed" ? (worst ?? runs[0].conclusion) : null;
  touch(suite);
}

function botOf(repo, suite) {
  return repo.site.accounts.named(`${suite.app}[bot]`);
}

function announceRun(repo, run, action) {
  announce(repo, "check_run", botOf(repo, run.suite), () => ({
    action,
    check_run: { ...checkRunShape(repo, run), check_suite: checkSuiteShape(repo, run.suite) },
  }));
}

export function setStatus(
  repo,
  sha,
  { context = "default", state = "success", as = "ci[bot]", ...rest } = {},
) {
  const { description = null, target_url = null } = rest;
  const user = repo.site.accounts.named(as);
  const status = newRecord(repo, "SC", { sha, context, state, description, target_url, user });
  repo.statuses.push(status);
  announce(repo, "status", user, () => statusPayload(repo, status));
}
