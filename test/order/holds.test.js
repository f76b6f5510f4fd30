import { describe, expect, it } from "vitest";
import { AUTO_MERGE, sharedWorld } from "../pulls/world.js";
import { until } from "../support/wait.js";

const world = sharedWorld();
const BY_LABEL = { scm: { label: "rondo" } };

const refusalOf = async (project, fields) => {
  const { status, body } = await world.rondo.request("POST", "/sessions", {
    project_id: project.name,
    ...fields,
  });
  return `${status} ${body.error}`;
};
const heldFor = ({ id }, reason) => world.rondo.waitFor(id, ({ next }) => next?.reason === reason);
const sessionsOf = ({ name }, count) =>
  until(`${count} sessions in ${name}`, async () => {
    const all = await world.rondo.data("GET", `/sessions?project_id=${name}`);
    return all.length === count && all.toSorted((a, b) => a.issue_id - b.issue_id);
  });
const commentWith = (repo, number, text) =>
  until(`${text} in a comment`, () => repo.comments(number).find(({ body }) => body.includes(text)));

describe.concurrent("what a spawn chooses", () => {
  it("is its base, agent, model and draft, from the command line", async () => {
    const { name, repo, runner, push } = await world.project({ allow: { bases: ["release/*"] } });
    repo.push({ branch: "release/1.2", files: { VERSION: "1.2" } });
    runner.state.agents = ["codex"];
    const flags = "--base release/1.2 --agent codex --model gpt-5 --draft --json".split(" ");

    const { id } = JSON.parse((await world.rondo.cli(["spawn", name, "-p", "Backport", ...flags])).stdout);

    const turn = await runner.nextTurn(id);
    expect(turn.spec).toMatchObject({ agent: "codex", agent_config: { model: "gpt-5" } });
    await push(turn);
    const session = await world.rondo.waitFor(id, "PrDraft");
    expect(session).toMatchObject({ base: "release/1.2", agent_name: "codex", model: "gpt-5" });
    expect(repo.pull(session.pr_number)).toMatchObject({ draft: true, base: { ref: "release/1.2" } });
  });

  it("stays within what the project allows, also in a comment", async () => {
    const allow = { agents: [], models: ["claude-haiku-*"], bases: ["release/*"] };
    const project = await world.project({ allow });
    const { repo, runner } = project;
    const refused = (fields) => refusalOf(project, { prompt: "Work", ...fields });

    expect(await refused({ agent: "codex" })).toMatch(/^400 .*does not allow codex.*it allows claude-code$/);
    expect(await refused({ model: "claude-opus-4" })).toMatch(/^400 .*it allows claude-haiku-\*$/);
    expect(await refused({ base: "production" })).toMatch(/^400 .*it allows main, release\/\*$/);

    const { number } = repo.openIssue({ title: "Count" });
    repo.comment(number, "/rondo --model claude-opus-4");
    await commentWith(repo, number, "does not allow claude-opus-4");
    repo.comment(number, "/rondo --model claude-haiku-4-5 Keep it short");
    const { spec, prompt } = await runner.nextTurn();
    expect(spec.agent_config.model).toBe("claude-haiku-4-5");
    expect(prompt).toMatch(/^Keep it short$/m);
  });
});

describe.concurrent("work that comes after other work", () => {
  it("waits for a merge in another project with no job, and then starts", async () => {
    const [library, app] = await Promise.all([world.withPull(), world.project()]);

    const waiting = await world.rondo.spawn(app.name, {
      prompt: "Use it",
      after: [library.pull.id.slice(0, -2)],
    });

    expect(waiting).toMatchObject({ attention: null, turn: null, detail: `Waiting for ${library.pull.id}` });
    library.accept(library.pull);
    await world.rondo.waitFor(library.pull.id, "Approved");
    expect(await app.runner.poll()).toBeUndefined();

    library.repo.merge(library.pull.number);
    await app.runner.nextTurn(waiting.id);
    await world.rondo.waitFor(waiting.id, ({ dependencies }) => dependencies[0].state === "met");
  });

  it("goes to a person when the other is killed, who can start it all the same", async () => {
    const project = await world.withPull();
    const { name, pull, runner } = project;
    const waiting = await world.rondo.spawn(name, { prompt: "Next", after: [pull.number] });

    await world.rondo.data("DELETE", `/sessions/${pull.id}`);

    await world.toldOf(waiting, /has ended without a merge.*rondo session start/s);
    expect(await runner.poll(waiting.id)).toBeUndefined();
    expect(await refusalOf(project, { prompt: "Late", after: [pull.id] })).toMatch(/^409 .*without a merge/);
    expect((await world.rondo.cli(["session", "start", waiting.id])).code).toBe(0);
    await runner.nextTurn(waiting.id);
    expect((await world.rondo.request("POST", `/sessions/${waiting.id}/start`)).status).toBe(409);
  });

  it("goes on when the killed session's pull request is merged after all", async () => {
    const { name, repo, pull, runner } = await world.withPull();
    const waiting = await world.rondo.spawn(name, { prompt: "Next", after: [pull.id] });
    await world.rondo.data("DELETE", `/sessions/${pull.id}`);
    await world.rondo.waitFor(waiting.id, ({ need }) => need?.reason === "dependency");

    repo.merge(pull.number);
    await world.command(waiting, "retry");

    await runner.nextTurn(waiting.id);
    const late = await world.rondo.spawn(name, { prompt: "Late", after: [pull.number] });
    expect(late.dependencies).toMatchObject([{ state: "met" }]);
  });

  it("follows a labelled issue's text, through the session that the other issue gets later", async () => {
    const project = await world.project(BY_LABEL);
    const { repo } = project;
    const first = repo.openIssue({ title: "Schema" });
    repo.openIssue({ title: "Query", body: `Blocked by #${first.number}`, labels: ["rondo"] });
    const [waiting] = await sessionsOf(project, 1);
    await world.detailIs(waiting, /^Waiting for #1, which has no session$/);

    const pull = await project.openPull({ spawn: { issue_id: first.number } });
    await world.detailIs(waiting, /^Waiting for #1$/);
    expect(await project.runner.poll(waiting.id)).toBeUndefined();

    repo.merge(pull.number);
    await project.runner.nextTurn(waiting.id);
  });

  it("starts once its issue no longer names the other", async () => {
    const { name, repo, runner } = await world.project();
    repo.openIssue({ title: "Schema" });
    const { number } = repo.openIssue({ title: "Query", body: "Depends on #1" });
    const waiting = await world.rondo.spawn(name, { issue_id: number });

    repo.edit(number, { body: "~~Depends on #1~~" });

    expect((await runner.nextTurn(waiting.id)).prompt).toContain("Query");
  });

  it("is not stacked by a runner of a release that would keep the parent's commits", async () => {
    const { name, pull, runner } = await world.withPull();

    const child = await world.rondo.spawn(name, { prompt: "On top", after: [pull.id], stack: true });

    await world.detailIs(child, /stacked work.*Upgrade Rondo/);
    runner.state.features = ["stacks"];
    expect((await runner.nextTurn(child.id)).spec.workspace.default_branch).toBe(pull.branch);
  });

  it("refuses a cycle, and what names nothing", async () => {
    const project = await world.project();
    const { repo } = project;
    for (const body of ["Depends on #2", "", "Blocked by #1", "", "Depends on #4"])
      repo.openIssue({ title: "Part", body });
    repo.block(2, 3);
    const fifth = await world.rondo.spawn(project.name, { issue_id: 5 });

    expect(await refusalOf(project, { issue_id: 1 })).toMatch(/^409 .*: #1 → #2 → #3 → #1$/);
    expect(await refusalOf(project, { issue_id: 4, after: [fifth.id] })).toMatch(/^409 .*for ever/);
    expect(await refusalOf(project, { prompt: "Work", after: ["nothing"] })).toMatch(/^404 Invalid after/);
    expect(await refusalOf(project, { prompt: "Work", stack: true })).toMatch(/^400 .*nothing to stack on/);
  });
});

describe.concurrent("the brake", () => {
  it("starts 10 of 17 labelled issues, queues the rest, and tells a person once", async () => {
    const project = await world.project(BY_LABEL);
    for (let count = 0; count < 17; count++)
      project.repo.openIssue({ title: "Follow-up", labels: ["rondo"] });

    const sessions = await sessionsOf(project, 17);

    const held = sessions.filter(({ next }) => next.reason === "brake");
    expect(held).toHaveLength(7);
    const told = (await Promise.all(held.map(world.told))).flat();
    expect(told).toMatchObject([{ message: expect.stringContaining("brake.starts_per_hour of 10") }]);

    const byHand = await world.rondo.spawn(project.name);
    expect(byHand.next.reason).not.toBe("brake");
    project.repo.comment(Number(held[3].issue_id), "/rondo start");
    await world.rondo.waitFor(held[3].id, ({ next }) => next.reason !== "brake");

    await world.rondo.addProject({ ...project.settings, brake: { starts_per_hour: "none" } });
    for (const { id } of held) await world.rondo.waitFor(id, ({ next }) => next.reason !== "brake");
  });

  it("holds the planners that labels start", async () => {
    const project = await world.project({
      ...BY_LABEL,
      planner: { onLabel: true },
      brake: { starts_per_hour: 1 },
    });
    for (const title of ["First", "Second"]) project.repo.openIssue({ title, labels: ["rondo"] });

    const planners = await sessionsOf(project, 2);

    expect(planners.filter(({ next }) => next.reason === "brake")).toHaveLength(1);
  });

  it("lets the next one start when a pull request no longer waits for review", async () => {
    const project = await world.withPull({ ...BY_LABEL, brake: { awaiting_review: 1 } });
    const { repo, runner, pull } = project;
    const label = async (count) => {
      repo.openIssue({ title: "More", labels: ["rondo"] });
      return (await sessionsOf(project, count)).at(-1);
    };
    const [second, third] = [await label(2), await label(3)];
    await world.detailIs(second, /brake\.awaiting_review of 1/);
    expect(await runner.poll()).toBeUndefined();

    repo.approve(pull.number);

    await runner.nextTurn(second.id);
    await world.detailIs(third, /brake\.awaiting_review of 1/);
    expect(await runner.poll()).toBeUndefined();
  });
});

it("pauses and resumes a session by a comment, and gives a hint for a word that no comment takes", async () => {
  const { repo, runner, pull } = await world.withPull();

  repo.comment(pull.number, "/rondo pause");
  await world.rondo.waitFor(pull.id, ({ paused }) => paused);
  repo.comment(pull.number, "/rondo Merge!");
  await commentWith(repo, pull.number, "rondo session merge");
  expect((await world.rondo.cli(["send", pull.id, "Go on"])).stderr).toContain(
    "only once the session goes on",
  );
  repo.comment(pull.number, "/rondo resume");

  expect((await runner.nextTurn(pull.id)).prompt).toMatch(/^Go on$/m);
  expect(await world.rondo.messages(pull.id)).toHaveLength(2);
});

describe("a pause", () => {
  const run = async (...args) => (await world.rondo.cli(args)).stdout;

  it("of a project stops its turn, holds its merge, and leaves other projects alone", async () => {
    const [project, other] = await Promise.all([world.withPull({ reactions: AUTO_MERGE }), world.project()]);
    const { name, runner, repo, pull } = project;
    const working = await world.rondo.spawn(name);
    const turn = await runner.nextTurn(working.id);

    expect(await run("pause", name, "--reason", "Freeze")).toMatch(/has been paused by .* \(Freeze\)/);

    await until("the order to stop", async () => (await runner.sync()).cancel.length > 0);
    await turn.finish({ kind: "cancelled" });
    await heldFor(working, "halted");
    project.accept(pull);
    await heldFor(pull, "halted");
    expect(repo.pull(pull.number).merged).toBe(false);
    expect(await run("status")).toContain(`rondo resume ${name}`);
    await other.runner.nextTurn((await world.rondo.spawn(other.name)).id);
    expect(await runner.poll()).toBeUndefined();

    expect(await run("resume", name)).toBe(`Ended the pause of ${name}\n`);
    expect((await runner.nextTurn(working.id)).spec.conversation_id).toBe(`conversation-${turn.fence}`);
    await world.rondo.waitFor(pull.id, "Merged");
  });

  it("of the organization holds a project that is added meanwhile, until that very pause ends", async () => {
    await world.rondo.data("POST", "/pause", {});
    const { name, runner } = await world.project();
    const session = await world.rondo.spawn(name);
    expect(session.detail).toMatch(/has paused the organization/);

    expect(await run("resume", name)).toMatch(/no pause of .*\n.*rondo resume --all/);
    expect(await runner.poll()).toBeUndefined();

    await run("resume", "--all");
    await runner.nextTurn(session.id);
    expect(await world.rondo.data("GET", "/pauses")).toEqual([]);
    const types = await until("the events", async () => {
      const events = await world.rondo.data("GET", "/events?topic=rondo.lifecycle.*");
      const own = events.filter(({ project_id }) => project_id === null);
      return own.length === 2 && own.map(({ event_type }) => event_type);
    });
    expect(types.toSorted()).toEqual(["WorkPaused", "WorkResumed"]);
  });
});
