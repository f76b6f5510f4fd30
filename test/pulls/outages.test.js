import { describe, expect, it } from "vitest";
import { until } from "../support/wait.js";
import { AUTO_MERGE, BROKEN, sharedWorld } from "./world.js";

const world = sharedWorld();
const ALWAYS = Number.POSITIVE_INFINITY;

describe.concurrent("opening a pull request", () => {
  async function firstTurn(settings) {
    const project = await world.project(settings);
    const session = await world.rondo.spawn(project.name);
    return { ...project, session, turn: await project.runner.nextTurn(session.id) };
  }

  it("opens one when GitHub's answer is lost, with a body that fits and links to the rest", async () => {
    const { repo, session, turn, fail, writes } = await firstTurn();
    fail({ method: "POST", path: "pulls", afterApplying: true });
    const head = repo.push({ branch: session.branch, files: { "b.js": "b\n" } });
    const lines = Array.from({ length: 100 }, (_, index) => `${index}`.padEnd(300, "x"));
    const files = lines.map((path) => ({ path, additions: 1, deletions: 0 }));
    const work = { head, commits: lines, files, file_count: 5000 };
    await turn.finish({ kind: "completed", pushed: true, summary: "Fixes #7. ".repeat(2000), work });

    await world.rondo.waitFor(session.id, "PrOpen");
    expect(writes("/pulls")).toHaveLength(1);
    const { body } = repo.pull(1);
    expect(body.length).toBeLessThan(58_000);
    expect(body).toContain(`[Read the rest](${world.rondo.url}/sessions/${session.id})`);
    expect(body).toContain("and 4950 more");
    expect(body).not.toContain("Fixes #7");
  });

  it("takes over the one that the agent opened", async () => {
    const { repo, session, turn, writes } = await firstTurn();
    const { number, head } = repo.openPullRequest({ head: session.branch, files: { "b.js": "b\n" } });
    await turn.complete({ head: head.sha });
    expect(await world.rondo.waitFor(session.id, "PrOpen")).toMatchObject({ pr_number: number });
    expect(writes("/pulls")).toEqual([]);
  });

  it("says why GitHub refused, and opens it after a restore without a turn of the model", async () => {
    const { repo, runner, push, session, turn, fail } = await firstTurn();
    fail({ method: "POST", path: "pulls", status: 403, body: { message: "Resource not accessible" } });
    const head = await push(turn);
    await world.toldOf(session, /could not be opened: .*Resource not accessible/);

    await world.command(session, "restore");
    const again = await runner.nextJob(session.id);
    expect(again.prompt).toBeNull();
    await again.complete({ head });
    await world.rondo.waitFor(session.id, "PrOpen");
    expect(repo.pulls()).toHaveLength(1);
  });

  it("opens no second one when a person has merged the first before Rondo knew of it", async () => {
    const { repo, push, session, turn, fail } = await firstTurn();
    fail({ method: "POST", path: "pulls", afterApplying: true });
    const blind = fail({ method: "GET", path: "pulls", when: () => repo.pulls().length > 0, times: ALWAYS });
    await push(turn);
    await until("the lost answer", () => blind.hits > 0);
    repo.merge(1);
    blind.clear();
    expect(await world.rondo.waitFor(session.id, "Merged")).toMatchObject({ pr_number: 1 });
    expect(repo.pulls()).toHaveLength(1);
  });

  it("records the one that was being opened when the session was killed", async () => {
    const { repo, push, session, turn, fail } = await firstTurn();
    fail({ method: "POST", path: "pulls", afterApplying: true });
    const blind = fail({ method: "GET", path: "pulls", when: () => repo.pulls().length > 0, times: ALWAYS });
    await push(turn);
    await until("the lost answer", () => blind.hits > 0);
    await world.rondo.data("DELETE", `/sessions/${session.id}`);
    blind.clear();
    expect(await world.rondo.waitFor(session.id, ({ pr_number }) => pr_number)).toMatchObject({
      status: "Killed",
    });
  });
});

describe.concurrent("reading", () => {
  it("pauses only GitHub's calls when the quota runs out", async () => {
    const { github, rondo } = world;
    const token = "token-with-its-own-quota";
    github.addUser({ login: "thrifty", permission: "write", token });
    const { repo, runner, pull, reads } = await world.withPull({ scm: { token } });
    await rondo.send(pull.id, "First");
    const running = await runner.nextTurn(pull.id);

    github.setQuota({ as: "thrifty", remaining: 0, resetInSeconds: 3600 });
    repo.setCheck(pull.number);
    await running.complete({ head: pull.head });
    await rondo.waitFor(pull.id, ({ detail }) => /GitHub cannot be read: .*rate limit/.test(detail));

    const before = reads(pull.number).length;
    await rondo.send(pull.id, "Second");
    await (await runner.nextTurn(pull.id)).complete({ head: pull.head });
    expect(await rondo.session(pull.id)).toMatchObject({ status: "PrOpen", metrics: { turns: 3 } });
    expect(reads(pull.number)).toHaveLength(before);
    expect(await world.told(pull)).toEqual([]);
  });

  it("reads again when Retry-After has passed", async () => {
    const token = "token-with-its-own-limit";
    world.github.addUser({ login: "hasty", permission: "write", token });
    const { repo, pull, fail, reads, caughtUp } = await world.withPull({ scm: { token } });
    await caughtUp(pull);
    fail({ path: `pulls/${pull.number}`, status: 429, headers: { "retry-after": "1" } });
    repo.setCheck(pull.number);
    await until("the refusal", () => reads(pull.number).some(({ status }) => status === 429));
    await caughtUp(pull);

    const all = reads(pull.number);
    const refusal = all.findIndex(({ status }) => status === 429);
    expect(all[refusal + 1].at - all[refusal].at).toBeGreaterThanOrEqual(1000);
    await world.rondo.waitFor(pull.id, "CiPassing");
  });

  it("goes on with the pull request while the tracker fails", async () => {
    const { repo, openPull, accept, fail } = await world.project({ reactions: AUTO_MERGE });
    const issue = repo.openIssue({ title: "Count" });
    const down = fail({ method: "POST", path: `issues/${issue.number}/comments`, times: ALWAYS });
    const pull = await openPull({ spawn: { issue_id: issue.number } });
    accept(pull);
    await world.rondo.waitFor(pull.id, "Merged");
    await until("the tracker to have failed", () => down.hits > 0);
    expect(repo.comments(issue.number)).toEqual([]);
    down.clear();
  });

  it("is not green when the token may not read commit statuses, and says so", async () => {
    const { repo, pull, accept, fail } = await world.withPull({ reactions: AUTO_MERGE });
    const denied = fail({ path: "/status", status: 403, times: ALWAYS });
    accept(pull);
    const session = await world.rondo.waitFor(pull.id, ({ detail }) =>
      /may not read commit statuses/.test(detail),
    );
    expect(session.status).not.toBe("Merged");
    expect(repo.pull(pull.number).merged).toBe(false);

    denied.clear();
    await world.rondo.waitFor(pull.id, "Merged");
  });
});

describe("a log host that is down", () => {
  it("hides no failure, and is asked again before the agent is told", async () => {
    const { repo, runner, push, pull } = await world.withPull();
    let down = world.github.logHost.fail({ times: ALWAYS });
    repo.setCheck(pull.number, {
      ...BROKEN,
      annotations: [{ path: "a.js", start_line: 2, message: "Wrong sum" }],
    });
    const blind = await runner.nextTurn(pull.id);
    expect(blind.prompt).toContain("a.js:2: Wrong sum");
    down.clear();

    // Both attempts of one read.
    down = world.github.logHost.fail({ times: 2 });
    repo.setCheck(await push(blind), BROKEN);
    expect((await runner.nextTurn(pull.id)).prompt).toContain("expected 2, got 1");
    expect(down.hits).toBe(2);
  });
});
