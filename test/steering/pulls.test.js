import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { commitFiles } from "../support/git.js";
import { startGitHub } from "../support/github/index.js";
import { plainProject } from "../support/plain-project.js";
import { until } from "../support/wait.js";
import { steeringWorld } from "./world.js";

const world = steeringWorld();
let github;

beforeAll(async () => {
  github = await startGitHub();
});
afterAll(() => github.stop());

it("interrupts by a comment, checks pushed work out by its pull request, and pushes what is handed back", async () => {
  const script = "echo $TURN > a; [ $TURN != 2 ] || { mark second; gate never; }";
  const { repo, session } = await world.spawn(script, { github });
  const { pr_number: number, pr_url } = await session.waitFor(({ review }) => review !== null);
  repo.comment(number, "/rondo Rename it");
  await session.marked("second");
  repo.comment(number, "/rondo interrupt");
  await until("the refusal", () => repo.comments(number).some(({ body }) => body.includes("Say after")));
  repo.comment(number, "/rondo interrupt: Keep the name");
  await until("the push", () => repo.file("a", session.branch) === "3\n");
  expect(session.prompts()[2]).toMatch(/has interrupted your last turn.*\n\nKeep the name$/s);
  await session.waitFor(({ turn }) => turn === null);

  const mine = world.clone(repo.barePath);
  expect(await mine.rondo("checkout", pr_url)).toMatchObject({
    head: repo.pull(number).head.sha,
    uncommitted: 0,
    warnings: [],
  });
  commitFiles(mine.path, { own: "mine" });
  await mine.rondo("handback", String(number));
  await until("the push", () => repo.file("own", session.branch) === "mine");
});

describe.concurrent("the server", () => {
  const checkout_id = "first-checkout";
  const commit = "a".repeat(40);
  const changes = { commit, commits: [], files: ["M\ta.js"], uncommitted: true, rewritten: false };

  /** A turn on a runner of a release that knew no steering. The real runner lacks the project's label. */
  async function onOlderRunner() {
    const { spawn, join } = await plainProject(world.rondo, { runner_labels: ["older"] });
    const runner = await join({ labels: ["older"] });
    const { id } = await spawn();
    const post = (route, body) => world.rondo.request("POST", `/sessions/${id}/${route}`, body);
    return { id, runner, post, turn: await runner.nextTurn(id) };
  }

  it("says that an older runner may push before a message, and still interrupts its turn", async (context) => {
    const { id, runner, turn, post } = await onOlderRunner();
    await post("send", { message: "First" });
    await world.rondo.waitForEvent(id, ({ message }) => /may push before .* Upgrade/.test(message));
    expect((await post("send", { message: "Second", interrupt: "yes" })).status).toBe(400);
    const call = await world.mcp(context);
    await call("send_message", { session_id: id, message: "Second", interrupt: true });
    await until("the order to stop", async () => (await runner.sync()).cancel.includes(turn.job_id));
    await turn.finish({ kind: "cancelled" });

    const { prompt, spec } = await runner.nextTurn(id);
    expect(prompt).toMatch(/\n\nFirst\n\nSecond$/);
    expect(spec.conversation_id).toBe(`conversation-${turn.fence}`);
  });

  it("takes work back only from its holder, with a bundle, and keeps it from an older runner", async () => {
    const { id, runner, turn, post } = await onOlderRunner();
    await post("checkout", { checkout_id, machine: "laptop" });
    await turn.finish({ kind: "cancelled" });
    expect((await post("handback", { checkout_id: "second-checkout" })).body.error).toMatch(/on laptop/);
    expect((await post("handback", { checkout_id, changes })).body.error).toMatch(/Upload it first/);

    const path = `/sessions/${id}/handback/bundle?checkout_id=${checkout_id}&commit=${commit}`;
    await world.rondo.data("PUT", path, "A bundle");
    expect((await post("handback", { checkout_id, changes })).body.data.paused).toBe(false);
    await world.rondo.waitFor(id, ({ detail }) => /handed back. Upgrade/.test(detail));
    expect(await runner.poll(id)).toBeUndefined();
    expect((await world.rondo.request("GET", `/sessions/${id}/work/bundle`)).body).toBe("A bundle");
  });
});
