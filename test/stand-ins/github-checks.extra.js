import { expect, it, vi } from "vitest";
import { startGitHub } from "../support/github/index.js";
import { sharedGitHub } from "./github-client.js";

const context = sharedGitHub();
const { newRepository } = context;

async function logOf(api, id) {
  const { headers } = await api(`GET /actions/jobs/${id}/logs`);
  return (await fetch(headers.get("location"))).text();
}

it("lists the latest run of each name in each suite, in pages", async () => {
  const { repo, api } = newRepository();
  const sha = repo.push({ branch: "fix/a" });
  repo.setCheck(sha, { conclusion: "cancelled", suite: "First" });
  repo.setCheck(sha, { conclusion: "failure", suite: "Second" });
  repo.setCheck(sha, { status: "in_progress", suite: "Second" });
  repo.setCheck(sha, { suite: "Second" });
  const conclusions = async (query) =>
    (await api(`GET /commits/fix/a/check-runs?${query}`)).body.check_runs.map(({ conclusion }) => conclusion);
  expect(await conclusions("")).toEqual(["success", "cancelled"]);
  expect(await conclusions("filter=all")).toEqual(["success", "failure", "cancelled"]);
  expect(await conclusions("per_page=1&page=2")).toEqual(["cancelled"]);
});

it("combines statuses, and calls none at all pending", async () => {
  const { repo, api } = newRepository();
  expect((await api("GET /commits/main/status")).body).toMatchObject({ state: "pending", total_count: 0 });
  for (const state of ["failure", "success"]) repo.setStatus("main", { context: "deploy", state });
  expect((await api("GET /commits/main/status")).body).toMatchObject({ state: "success", total_count: 1 });
  expect((await api("GET /commits/main/statuses")).body).toMatchObject([
    { state: "success" },
    { state: "failure" },
  ]);
  expect((await api("GET /commits/main")).body.sha).toBe(repo.sha());
  expect((await api("GET /git/ref/heads/main")).body.object.sha).toBe(repo.sha());
});

it("serves a job's log from another origin that refuses the token", async () => {
  const { repo, api } = newRepository();
  const { id } = repo.setCheck("main", {
    conclusion: "failure",
    log: "expected 2",
    annotations: [{ message: "Wrong" }],
  });
  const location = (await api(`GET /actions/jobs/${id}/logs`)).headers.get("location");
  expect(new URL(location).origin).not.toBe(context.github.url);
  expect((await fetch(location, { headers: { authorization: "Bearer any" } })).status).toBe(403);
  expect(await logOf(api, id)).toMatch(
    /\.\d{7}Z expected 2\n\S+ ##\[error\]Process completed with exit code 1/,
  );
  expect((await api(`GET /check-runs/${id}/annotations`)).body).toMatchObject([{ message: "Wrong" }]);
});

it("hands a re-run of a manual check to the test", async () => {
  const { repo, api } = newRepository();
  const { id } = repo.setCheck("main", { name: "unit", conclusion: "failure" });
  repo.setCheck("main", { name: "lint", status: "in_progress" });
  expect((await api(`POST /actions/jobs/${id}/rerun`)).status).toBe(403);
  repo.setCheck("main", { name: "lint" });
  repo.onRerun(({ sha, name }) => repo.setCheck(sha, { name }));
  const { run_id } = (await api(`GET /actions/jobs/${id}`)).body;
  expect((await api(`POST /actions/runs/${run_id}/rerun-failed-jobs`)).status).toBe(201);
  await repo.settled();
  expect((await api(`GET /actions/runs/${run_id}`)).body).toMatchObject({
    conclusion: "success",
    run_attempt: 2,
  });
  expect((await api(`GET /actions/runs/${run_id}/jobs`)).body.jobs).toMatchObject([
    { name: "unit", run_attempt: 2 },
    { name: "lint", run_attempt: 1 },
  ]);
});

it("really runs CI on each head in an emptied environment, except on a conflict", async () => {
  const command =
    'echo "secret=$STAND_IN_SECRET"; cat a.txt >&2; grep -q two a.txt || [ $GITHUB_RUN_ATTEMPT = 2 ] || exit 3';
  vi.stubEnv("STAND_IN_SECRET", "leaked");
  const { repo, api } = newRepository({ ci: { name: "unit", command } });
  repo.openPullRequest({ files: { "a.txt": "broken\n" } });
  expect(repo.checks(1)).toMatchObject([{ status: "queued" }]);
  await repo.settled();
  expect([...repo.checks("main"), ...repo.checks(1)]).toMatchObject([
    { conclusion: "success" },
    { conclusion: "failure" },
  ]);
  const [{ id }] = repo.checks(1);
  expect(await logOf(api, id)).toMatch(
    /Z secret=\n\S+ broken\n\S+ ##\[error\]Process completed with exit code 3/,
  );

  await api(`POST /actions/jobs/${id}/rerun`);
  await repo.settled();
  expect(repo.checks(1).at(-1).conclusion).toBe("success");
  repo.push({ files: { "a.txt": "two\n" } });
  repo.push({ pull: 1 });
  await repo.settled();
  expect(repo.checks(1)).toEqual([]);
});

it("cancels a job that outlasts its time, and ends running jobs when it stops", async () => {
  const github = await startGitHub();
  const ci = [
    { name: "slow", command: "sleep 600", timeoutMs: 1 },
    { name: "endless", command: "sleep 600" },
  ];
  const repo = github.createRepository({ ci });
  const expected = [{ conclusion: "cancelled" }, { status: "in_progress" }];
  await vi.waitFor(() => expect(repo.checks("main")).toMatchObject(expected), 30_000);
  await github.stop();
});

it("lists a commit's workflow runs, also one that has no check run", async () => {
  const { repo, api } = newRepository();
  const sha = repo.push({ branch: "fix/b" });
  repo.setCheck(sha, { suite: "CI" });
  repo.setWorkflowRun(sha, { suite: "Deploy", conclusion: "action_required" });
  repo.setCheck("main");

  const { workflow_runs: runs } = (await api(`GET /actions/runs?head_sha=${sha}`)).body;
  expect(runs.map(({ name, conclusion }) => `${name} ${conclusion}`)).toEqual([
    "Deploy action_required",
    "CI success",
  ]);
  expect(repo.checks(sha).map(({ check_suite }) => check_suite.id)).toEqual([runs[1].check_suite_id]);
});

it("compares two commits by their merge base", async () => {
  const { repo, api } = newRepository();
  const fork = repo.sha();
  const [head, tip] = [repo.push({ branch: "fix/c" }), repo.push({})];
  expect((await api(`GET /compare/${tip}...${head}`)).body).toMatchObject({
    status: "diverged",
    merge_base_commit: { sha: fork },
  });
});
