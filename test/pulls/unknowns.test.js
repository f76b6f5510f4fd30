import { describe, expect, it } from "vitest";
import { until } from "../support/wait.js";
import { AUTO_MERGE, BROKEN, sharedWorld } from "./world.js";

const world = sharedWorld({ reactions: AUTO_MERGE });
const ALWAYS = Number.POSITIVE_INFINITY;
const shows = ({ id }, pattern) =>
  world.rondo.waitFor(id, ({ detail, attention }) => pattern.test(`${detail} ${attention}`));

describe.concurrent("workflows", () => {
  it("stay red when a job of the same name passes later in another workflow", async () => {
    const { repo, pull, caughtUp } = await world.withPull();
    repo.setCheck(pull.number, { ...BROKEN, suite: "backend" });
    repo.setCheck(pull.number, { suite: "frontend" });
    repo.approve(pull.number);
    expect(await caughtUp(pull)).toMatchObject({ status: "CiFailed" });

    repo.setCheck(pull.number, { suite: "backend again", workflow: "backend" });
    await world.rondo.waitFor(pull.id, "Merged");
  });

  it("are not green while one has no job, and its end is found without a webhook", async () => {
    const { repo, pull, accept } = await world.withPull();
    repo.setWorkflowRun(pull.number, { suite: "Deploy", status: "pending" });
    accept(pull);
    await shows(pull, /Waiting for Deploy/);
    repo.setWorkflowRun(pull.number, { suite: "Deploy", conclusion: "action_required" });
    await world.toldOf(pull, /Deploy ended as action_required/);
    expect(repo.pull(pull.number).merged).toBe(false);
  });

  it("go to the agent when one is invalid", async () => {
    const { repo, runner, pull, accept } = await world.withPull();
    repo.setWorkflowRun(pull.number, { suite: "Lint", conclusion: "failure" });
    accept(pull);
    expect((await runner.nextTurn(pull.id)).prompt).toMatch(/Lint[\s\S]*may be invalid/);
  });
});

describe.concurrent("a fact that cannot be read", () => {
  it.for([
    ["actions/runs", /may not read workflow runs/],
    ["rules/branches/main", /may not read the rules of main/],
    ["/permission", /may not read who has write access/],
    ["compare/.*", /may not read the history of the base/],
  ])("is named, and holds the merge: %s", async ([path, pattern]) => {
    const { repo, pull, accept, fail } = await world.withPull();
    const denied = fail({ path, status: 403, times: ALWAYS });
    repo.push({ files: { "b.js": "newer\n" } });
    accept(pull);
    expect(await shows(pull, pattern)).toMatchObject({ ready_commit: null });
    expect(repo.pull(pull.number).merged).toBe(false);

    denied.clear();
    await world.command(pull, "retry");
    await world.rondo.waitFor(pull.id, "Merged");
  });

  it.for([
    ["actions/runs", /does not show workflow runs/],
    ["rules/branches/main", /does not show the rules of main/],
    ["/permission", /does not show who has write access/],
  ])("is not taken for a missing feature when GitHub answers 404: %s", async ([path, pattern]) => {
    const { repo, pull, accept, fail } = await world.withPull();
    repo.setCheck(pull.number);
    await world.rondo.waitFor(pull.id, ({ ci }) => ci === "passing");
    fail({ path, status: 404, times: ALWAYS });
    accept(pull);
    expect(await shows(pull, pattern)).toMatchObject({ ready_commit: null });
    expect(repo.pull(pull.number).merged).toBe(false);
  });

  it("is not the rules of a plan that has none", async () => {
    const { pull, accept, fail } = await world.withPull();
    const message = "Upgrade to GitHub Pro or make this repository public to enable this feature.";
    fail({ path: "rules/branches/main", status: 403, body: { message }, times: ALWAYS });
    accept(pull);
    expect(await world.rondo.waitFor(pull.id, "Merged")).toMatchObject({ attention: null });
  });

  it.for([
    [{ type: "RATE_LIMIT", code: "graphql_rate_limit" }, /cannot be read: .*graphql_rate_limit/],
    [{ type: "FORBIDDEN", message: "Not accessible" }, /resolved is unknown: .*Not accessible/],
  ])("leaves a thread unresolved when GraphQL answers %j", async ([error, pattern]) => {
    const { repo, runner, pull, accept } = await world.withPull();
    const { id } = repo.inlineComment(pull.number, {
      as: "second-reviewer",
      path: "a.js",
      line: 2,
      body: "No",
    });
    await (await runner.nextTurn(pull.id)).complete({ head: pull.head });
    const when = ({ body }) => body.variables.repo === repo.name;
    const fault = world.github.fail({
      path: "/graphql",
      when,
      status: 200,
      body: { errors: [error] },
      times: ALWAYS,
    });
    accept(pull);
    await shows(pull, pattern);
    expect(repo.pull(pull.number).merged).toBe(false);

    fault.clear();
    repo.resolveThread(id);
    await world.rondo.waitFor(pull.id, "Merged");
  });
});

it.concurrent("gives the agent a review of 150 long comments whole, and answers only what it has had", async () => {
  const { repo, runner, pull, writes } = await world.withPull({ webhooks: false });
  const bodies = Array.from(
    { length: 150 },
    (_, index) => `Point ${index} ${"x".repeat(1000)} end ${index}.`,
  );
  repo.requestChanges(pull.number, { comments: bodies.map((body) => ({ path: "a.js", line: 2, body })) });
  const given = ({ prompt }) => bodies.filter((body) => prompt.includes(body));

  const first = await runner.nextTurn(pull.id);
  expect(first.prompt.match(/Point \d+/g)).toHaveLength(given(first).length);
  await first.complete({ head: pull.head });
  const second = await runner.nextTurn(pull.id);
  expect([...given(first), ...given(second)]).toEqual(bodies);

  await until("the first replies", () => writes("/replies").length > 0);
  const had = repo.reviewComments(pull.number).filter(({ body }) => given(first).includes(body));
  for (const { path } of writes("/replies"))
    expect(had.map(({ id }) => String(id))).toContain(path.split("/").at(-2));
});
