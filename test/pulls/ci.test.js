import { describe, expect, it } from "vitest";
import { workOf } from "../support/protocol-runner.js";
import { until } from "../support/wait.js";
import { BROKEN, sharedWorld } from "./world.js";

const world = sharedWorld();
/** Each round waits for Rondo, so on a busy machine these take longer than most. */
const MANY_ROUNDS = { timeout: 300_000 };

describe.concurrent("what counts as green", () => {
  it("is green when a cancelled run was superseded, and not when nothing replaced it", async () => {
    const { repo, pull } = await world.withPull();
    repo.setCheck(pull.number, { name: "unit", conclusion: "cancelled", suite: "first", workflow: "CI" });
    await world.toldOf(pull, /unit ended as cancelled, and no run has replaced it/);
    expect(await world.rondo.session(pull.id)).toMatchObject({ ci: "failing", turn: null });

    repo.setCheck(pull.number, { name: "unit", suite: "second", workflow: "CI" });
    await world.rondo.waitFor(pull.id, "CiPassing");
  });

  it.for([
    ["a ruleset", false],
    ["classic protection", true],
  ])("waits for the checks that %s requires, be they runs or commit statuses", async ([, classic]) => {
    const { repo, openPull, caughtUp } = await world.project();
    repo.setRules({ requiredChecks: ["unit", "deploy"], classic });
    const pull = await openPull();
    repo.setCheck(pull.number, { name: "unit" });
    expect(await caughtUp(pull)).toMatchObject({
      status: "PrOpen",
      detail: "Required checks have not reported: deploy",
    });

    repo.setStatus(pull.number, { context: "deploy", state: "pending" });
    await world.rondo.waitFor(pull.id, ({ detail }) => detail === "Waiting for deploy");
    repo.setStatus(pull.number, { context: "deploy", state: "success" });
    await world.rondo.waitFor(pull.id, "CiPassing");
  });

  it("is not green with no check, nor with one until the settling time has passed", async () => {
    const { repo, pull, caughtUp } = await world.withPull({ scm: { settle_time: 2 } });
    expect(await caughtUp(pull)).toMatchObject({
      ci: "pending",
      detail: expect.stringContaining("ci to none"),
    });

    const reportedAt = Date.now();
    repo.setCheck(pull.number);
    const { timestamp } = await world.rondo.waitForEvent(pull.id, "CiPassing");
    expect(Date.parse(timestamp) - reportedAt).toBeGreaterThanOrEqual(2000);
  });

  it("is green without checks where the project says that it has no CI", async () => {
    const { pull } = await world.withPull({ scm: { ci: "none" } });
    expect(await world.rondo.waitFor(pull.id, "CiPassing")).toMatchObject({ metrics: { ci_runs: 0 } });
  });

  it("reads every page of checks, and does not take an unknown conclusion for a pass", async () => {
    const { repo, pull, requests } = await world.withPull();
    repo.holdDeliveries();
    // The oldest run is listed last.
    repo.setCheck(pull.head, { name: "odd", conclusion: "sideways" });
    for (let index = 0; index < 100; index++) repo.setCheck(pull.head, { name: `shard ${index}` });
    await repo.releaseDeliveries((held) => held.slice(-1));

    await world.toldOf(pull, /odd ended as sideways/);
    expect(await world.eventTypes(pull)).not.toContain("CiPassing");
    expect(requests().some(({ path, query }) => path.endsWith("/check-runs") && query.page === "2")).toBe(
      true,
    );
  });
});

describe.concurrent("the ci-failed reaction", MANY_ROUNDS, () => {
  it("holds the count while CI goes failed, pending, failed, and tells a person once", async () => {
    const { repo, runner, push, pull, caughtUp } = await world.withPull();
    const runAndFail = async () => {
      repo.setCheck(pull.number, { status: "in_progress" });
      await world.rondo.waitFor(pull.id, ({ detail }) => detail === "Waiting for test");
      repo.setCheck(pull.number, BROKEN);
      await world.rondo.waitFor(pull.id, ({ ci }) => ci === "failing");
    };
    for (let attempt = 1; attempt <= 2; attempt++) {
      await runAndFail();
      await push(await runner.nextTurn(pull.id));
    }
    for (let round = 1; round <= 3; round++) await runAndFail();

    expect(await caughtUp(pull)).toMatchObject({
      status: "CiFixFailed",
      turn: null,
      attention: expect.stringContaining("rondo session retry"),
      metrics: { turns: 3, ci_runs: 3, ci_failures: 3 },
    });
    expect(await world.told(pull)).toMatchObject([
      { reaction: "ci-failed", priority: "Urgent", message: expect.stringContaining("told 2 times") },
    ]);

    await world.command(pull, "retry");
    expect((await runner.nextTurn(pull.id)).prompt).toContain("expected 2, got 1");
  });

  it("sends a failed commit status with its description and link", async () => {
    const { repo, runner, pull } = await world.withPull();
    const status = { context: "jenkins", description: "3 tests failed", target_url: "https://ci.example/7" };
    repo.setStatus(pull.number, { ...status, state: "error" });
    expect((await runner.nextTurn(pull.id)).prompt).toMatch(
      /jenkins[\s\S]*ci\.example\/7[\s\S]*3 tests failed/,
    );
  });

  it("does not wait for a log when its runner is from before external_ci, and says why there is none", async () => {
    const { repo, runner, pull } = await world.withPull({ external_ci: { log: "fetch-log" } });
    repo.setStatus(pull.number, { context: "jenkins", description: "Build 812 failed", state: "failure" });
    expect((await runner.nextTurn(pull.id)).prompt).toMatch(/Build 812 failed[\s\S]*could not be fetched/);
    expect((await world.rondo.events(pull.id)).map(({ message }) => message)).toContainEqual(
      expect.stringContaining("No connected runner knows external_ci"),
    );
  });

  it("counts failures of the project's own checks and of CI together", async () => {
    const { name, repo, runner, push } = await world.project({ checks: ["npm test"] });
    const session = await world.rondo.spawn(name);
    const failure = { kind: "check_failed", summary: "", command: "npm test", output: "1 failing" };
    await (await runner.nextTurn(session.id)).finish({ ...failure, work: workOf("a".repeat(40), ["a.js"]) });

    const first = await runner.nextTurn(session.id);
    expect(first.prompt).toMatch(/\$ npm test\n1 failing/);
    expect(await world.rondo.session(session.id)).toMatchObject({ status: "CiFailed", pr_number: null });
    repo.setCheck(await push(first), BROKEN);
    repo.setCheck(await push(await runner.nextTurn(session.id)), BROKEN);

    await world.toldOf(session, /told 2 times/);
    const sources = (await world.rondo.messages(session.id)).map(({ source }) => source);
    expect(sources).toEqual(["task", "ci-failed", "ci-failed"]);
  });
});

describe.concurrent("triage", MANY_ROUNDS, () => {
  const flaky = { conclusion: "failure", log: "npm error network read ECONNRESET" };
  const billing = "The job was not started because recent account payments have failed.";
  const lostRunner = "The hosted runner lost communication with the server.";

  it.for([
    ["billing", { log: null, annotations: [{ message: billing }] }],
    ["infrastructure", { log: "Compiling", annotations: [{ message: lostRunner }] }],
  ])("wakes no agent and tells a person once when a job fails for %s eight times", async ([kind, check]) => {
    const { repo, pull, caughtUp } = await world.withPull();
    for (let run = 1; run <= 8; run++) {
      repo.setCheck(pull.number, { status: "queued" });
      await world.rondo.waitFor(pull.id, ({ ci }) => ci === "pending");
      repo.setCheck(pull.number, { conclusion: "failure", ...check });
      await world.rondo.waitFor(pull.id, ({ ci }) => ci === "failing");
    }
    expect(await caughtUp(pull)).toMatchObject({ turn: null, metrics: { turns: 1 } });
    expect(await world.told(pull)).toMatchObject([
      { message: expect.stringContaining(`failed for ${kind}`) },
    ]);

    repo.onRerun(({ sha }) => repo.setCheck(sha));
    await world.command(pull, "retry");
    await world.rondo.waitFor(pull.id, "CiPassing");
  });

  it("leaves a failure of the base alone until the base is fixed, then has the agent merge the fix", async () => {
    const base = "release/1";
    const { repo, runner, pull, caughtUp } = await world.withPull({
      default_branch: base,
      repository: { defaultBranch: base },
    });
    repo.setCheck(base, BROKEN);
    repo.setCheck(pull.number, BROKEN);
    await world.toldOf(pull, /test also fails on release\/1/);

    const fix = repo.push({ files: { "b.js": "fixed\n" } });
    expect(await caughtUp(pull)).toMatchObject({ turn: null, detail: "test also fails on release/1" });

    repo.setCheck(fix);
    await caughtUp(pull);
    expect((await runner.nextTurn(pull.id)).prompt).toContain("first merge origin/release/1");
    expect(await world.told(pull)).toHaveLength(1);
  });

  it("runs a flaky job again, and pays for no turn when it then passes", async () => {
    const { repo, pull, writes } = await world.withPull();
    repo.onRerun(({ sha }) => repo.setCheck(sha));
    repo.setCheck(pull.number, flaky);
    expect(await world.rondo.waitFor(pull.id, "CiPassing")).toMatchObject({
      metrics: { turns: 1, ci_failures: 0 },
    });
    expect(writes("/rerun")).toHaveLength(1);
  });

  it("blames no workflow when its job fails between the reads of the jobs and of the workflows", async () => {
    const { repo, pull, fail, caughtUp } = await world.withPull();
    await caughtUp(pull);
    repo.onRerun(({ sha }) => repo.setCheck(sha));
    fail({ method: "GET", path: `${pull.head}/check-runs`, status: 200, body: { check_runs: [] } });
    repo.setCheck(pull.number, flaky);
    expect((await world.rondo.waitFor(pull.id, "CiPassing")).metrics.ci_failures).toBe(0);
  });

  it("runs it again only once, even when GitHub's answer to that is lost", async () => {
    const { repo, runner, pull, writes, fail } = await world.withPull();
    fail({ method: "POST", path: "/rerun", afterApplying: true });
    repo.onRerun(({ sha }) => repo.setCheck(sha, flaky));
    repo.setCheck(pull.number, flaky);
    const turn = await runner.nextTurn(pull.id);
    expect(turn.prompt).toContain("ECONNRESET");

    // Re-runs of a session follow each other, so the next one shows that the first is over.
    repo.setCheck(pull.number, { ...flaky, name: "other", suite: "Other" });
    const other = repo.checks(pull.number).at(-1);
    await until("the next re-run", () => writes(`/${other.id}/rerun`).length > 0);
    expect(writes("/rerun")).toHaveLength(2);
  });

  it("sends a flaky failure to the agent when the token may not run it again", async () => {
    const { repo, runner, pull, fail } = await world.withPull();
    fail({ method: "POST", path: "/rerun", status: 403 });
    repo.setCheck(pull.number, flaky);
    expect((await runner.nextTurn(pull.id)).prompt).toContain("ECONNRESET");
  });
});
