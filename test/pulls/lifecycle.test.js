import { describe, expect, it } from "vitest";
import { EVENT_TYPES } from "../../src/core/model/event/types.ts";
import { STATUSES } from "../../src/core/model/status.ts";
import { joinRunner } from "../support/protocol-runner.js";
import { until } from "../support/wait.js";
import { AUTO_MERGE, BROKEN, sharedWorld } from "./world.js";

const world = sharedWorld();

async function longWayToMerge() {
  const { rondo } = world;
  const { repo, runner, push, pull, accept } = await world.withPull({ scm: { draft: true } });
  const { id, number } = pull;
  repo.markReady(number);
  await rondo.waitFor(id, "PrOpen");

  for (const status of ["CiFailed", "CiFixFailed"]) {
    repo.setCheck(number, BROKEN);
    await rondo.waitFor(id, status);
    await push(await runner.nextTurn(id));
    await rondo.waitFor(id, "CiFixSent");
  }
  repo.setCheck(number);
  await rondo.waitFor(id, "CiPassing");

  repo.requestChanges(number);
  repo.setCheck(await push(await runner.nextTurn(id)));
  repo.approve(number, { commit_id: pull.head });
  await rondo.waitFor(id, "ReviewPending");

  repo.push({ files: { "a.js": "one\nrival\nthree\n" } });
  const rebase = await runner.nextTurn(id);
  const head = repo.push({ branch: pull.branch, force: true, files: { "a.js": "one\nboth\nthree\n" } });
  await rebase.complete({ head });
  accept(pull);
  await world.toldOf(pull, /Approved and green\. Merge http/);

  repo.merge(number);
  await (await runner.nextJob(id)).finish({ kind: "cleaned", kept: null });
  await rondo.waitForEvent(id, "SessionCleaned");
  return rondo.session(id);
}

async function withoutGitHub() {
  const { rondo } = world;
  await rondo.addProject({ name: "plain", repo: "/srv/plain.git" });
  const runner = await joinRunner(rondo, { name: "plain", projects: ["plain"] });
  const session = await rondo.spawn("plain");
  await (await runner.nextTurn(session.id)).fail();
  await world.command(session, "restore");
  await (await runner.nextTurn(session.id)).complete();
  await rondo.data("DELETE", `/sessions/${(await rondo.spawn("plain")).id}`);

  await rondo.data("POST", `/runners/${runner.id}/health`);
  await rondo.data("DELETE", `/runners/${runner.id}`);
}

async function closedUnmerged() {
  const { repo, pull } = await world.withPull();
  repo.setCheck(pull.number, { conclusion: "action_required" });
  await world.toldOf(pull, /action_required/);
  repo.close(pull.number);
  return world.rondo.waitFor(pull.id, "Killed");
}

it("reaches all 16 statuses and all 30 event types, and keeps the metrics", async () => {
  const [merged, closed] = await Promise.all([longWayToMerge(), closedUnmerged(), withoutGitHub()]);
  const events = await until("the runner's last event", async () => {
    const all = await world.rondo.data("GET", "/events?limit=5000");
    return all.some(({ event_type }) => event_type === "NodeDisconnected") && all;
  });

  const changes = events.filter(({ event_type }) => event_type === "StatusChanged");
  expect(new Set(changes.flatMap(({ data }) => [data.from, data.to]))).toEqual(new Set(STATUSES));
  // The tests of milestones, rules and pauses reach the types that belong to no session.
  const types = EVENT_TYPES.filter((type) => !/^(Plan|Decision|Orchestrator|Rule|Work)/.test(type));
  expect(new Set(events.map(({ event_type }) => event_type))).toEqual(new Set(types));
  expect([STATUSES.length, types.length]).toEqual([16, 30]);

  const secondsTo = (type) => {
    const { timestamp } = events.find((event) => event.session_id === merged.id && event.event_type === type);
    return Math.round((Date.parse(timestamp) - Date.parse(merged.created_at)) / 1000);
  };
  expect(merged.metrics).toMatchObject({
    turns: 5,
    ci_runs: 5,
    ci_failures: 2,
    review_rounds: 2,
    time_to_first_pr_secs: secondsTo("PrCreated"),
    time_to_merge_secs: secondsTo("PrMerged"),
  });
  expect(closed).toMatchObject({ detail: expect.stringContaining("closed without merging") });
  expect(closed.metrics.time_to_merge_secs).toBeNull();
});

describe.concurrent("people on GitHub", () => {
  it("stop the running turn by merging", async () => {
    const { repo, runner, pull } = await world.withPull();
    await world.rondo.send(pull.id, "One more thing");
    const turn = await runner.nextTurn(pull.id);
    repo.merge(pull.number);
    await world.rondo.waitFor(pull.id, "Merged");
    await until("the cancellation", async () => (await runner.sync()).cancel.includes(turn.job_id));
  });

  it("put a branch in conflict by pushing to the base, which no webhook says", async () => {
    const { repo, runner, pull, caughtUp } = await world.withPull();
    await caughtUp(pull);
    repo.push({ files: { "a.js": "one\nrival\nthree\n" } });
    repo.delayMergeability(pull.number, 2);
    await world.rondo.waitFor(pull.id, "MergeConflicts");
    expect((await runner.nextTurn(pull.id)).prompt).toContain("Rebase onto origin/main");
  });
});

describe.concurrent("adopting", () => {
  const adopt = (name, number) =>
    world.rondo.request("POST", "/sessions/adopt", { project_id: name, pr_number: number });

  it("takes up what is wrong with somebody else's pull request, and merges it into its own base only on an order", async () => {
    const { name, repo, runner, push, accept, caughtUp } = await world.project({ reactions: AUTO_MERGE });
    repo.push({ branch: "next", files: { "next.js": "next\n" } });
    const opened = {
      head: "theirs",
      base: "next",
      title: "Add b",
      body: "Because of c",
      files: { "b.js": "b\n" },
    };
    const { number } = repo.openPullRequest(opened);
    repo.setCheck(number, BROKEN);

    const { data: session } = (await adopt(name, number)).body;
    expect(session).toMatchObject({ status: "PrOpen", title: "Add b", branch: "theirs", pr_number: number });
    const turn = await runner.nextTurn(session.id);
    expect(turn.spec.workspace).toMatchObject({ branch: "theirs", default_branch: "next" });
    expect(turn.spec.briefing).toContain("Because of c");
    expect(turn.prompt).toContain("expected 2, got 1");

    const commit = await push(turn);
    accept({ number });
    await world.toldOf(session, /It goes into next, which nobody chose/);
    expect(await caughtUp({ id: session.id, number })).toMatchObject({
      status: "Approved",
      ready_commit: commit,
    });
    expect(repo.pull(number).merged).toBe(false);

    await world.rondo.data("POST", `/sessions/${session.id}/merge`, { commit });
    await world.rondo.waitFor(session.id, "Merged");
    expect(repo.pulls()).toHaveLength(1);
    expect(repo.file("b.js", "next")).toBe("b\n");
  });

  it("costs no turn while nothing is wrong, and refuses what it cannot look after", async () => {
    const { name, repo } = await world.project();
    const [draft, closed, fork] = [{ draft: true }, {}, { fork: true, as: "stranger" }].map(
      (fields, index) => repo.openPullRequest({ files: { "b.js": `${index}\n` }, ...fields }).number,
    );
    repo.close(closed);
    const { id } = (await adopt(name, draft)).body.data;
    expect(await world.rondo.waitFor(id, "PrDraft")).toMatchObject({ turn: null, metrics: { turns: 0 } });

    const answers = await Promise.all([draft, closed, fork, 99].map((number) => adopt(name, number)));
    expect(answers.map(({ body }) => `${body.code} ${body.error}`)).toEqual([
      expect.stringMatching(/^409 .*already/),
      expect.stringMatching(/^409 .*not open/),
      expect.stringMatching(/^400 .*fork/),
      expect.stringMatching(/^404 .*not found/),
    ]);
  });
});

it("flags sessions that change the same files to each other while they work, until one ends", async () => {
  const { rondo } = world;
  const { name, runner, push } = await world.project();
  const [one, other] = [await rondo.spawn(name), await rondo.spawn(name)];
  const turn = await runner.nextTurn(one.id);
  await turn.report({ type: "files", paths: ["a.js", "b.js"] });
  await (await runner.nextTurn(other.id)).report({ type: "files", paths: ["a.js", "c.js"] });
  await rondo.waitFor(one.id, ({ overlaps }) => overlaps.includes(other.id));
  await rondo.waitForEvent(other.id, ({ message }) => message === `Session ${one.id} also changes a.js`);

  await push(turn);
  await rondo.send(one.id, "Go on");
  expect((await runner.nextTurn(one.id)).prompt).toContain(`${other.id}: a.js`);
  await rondo.data("DELETE", `/sessions/${other.id}`);
  await rondo.waitFor(one.id, ({ overlaps }) => overlaps.length === 0);
});
