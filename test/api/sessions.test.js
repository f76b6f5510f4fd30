import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { sessionSchema } from "../../src/core/model/session/session.ts";
import { readFolder } from "../support/folder.js";
import { plainProject, runningSession } from "../support/plain-project.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

let rondo;

beforeAll(async () => {
  rondo = await startRondo({ runner: false });
});
afterAll(() => rondo.stop());

const idsAt = async (query) => (await rondo.data("GET", `/sessions?${query}`)).map(({ id }) => id);
const keyed = (key) => ({ headers: { "idempotency-key": key } });

describe.concurrent("Ennio's routes", () => {
  it("answers the health check without a token", async () => {
    const { status, body } = await rondo.request("GET", "/health", undefined, { token: null });
    expect({ status, body }).toEqual({ status: 200, body: { data: "ok" } });
  });

  it("spawns, gets, lists, messages and kills a session, in Ennio's bodies", async () => {
    const { name } = await plainProject(rondo, { session_prefix: "myapp" });
    const fields = { prompt: "Add input validation", branch: "feat/validation", role: "implementer" };
    const spawned = await rondo.request("POST", "/sessions", { project_id: name, ...fields });
    const session = {
      id: expect.stringMatching(/^myapp-\w+$/),
      project_id: name,
      status: "Spawning",
      branch: "feat/validation",
      role: "implementer",
      pr_url: null,
      agent_name: "claude-code",
      workspace_path: null,
      cost_usd: null,
    };
    expect(spawned).toMatchObject({ status: 200, body: { data: { ...session, activity: "Ready" } } });
    expect(sessionSchema.strict().safeParse(spawned.body.data).error).toBeUndefined();

    const path = `/sessions/${spawned.body.data.id}`;
    expect((await rondo.request("GET", path)).body).toMatchObject({ data: session });
    expect((await rondo.request("GET", `/sessions?project_id=${name}`)).body).toMatchObject({
      data: [session],
    });
    expect((await rondo.request("POST", `${path}/send`, { message: "Add tests" })).body).toEqual({
      data: "sent",
    });
    expect((await rondo.request("DELETE", path)).body).toEqual({ data: "killed" });

    expect((await rondo.data("GET", path)).status).toBe("Killed");
    expect(await idsAt(`project_id=${name}`)).toEqual([]);
    expect((await rondo.request("DELETE", path)).body).toEqual({ data: "killed" });
    expect((await rondo.request("POST", `${path}/send`, { message: "More" })).body).toEqual({
      error: expect.stringContaining("has ended (Killed)"),
      code: 409,
    });
  });

  it.for([
    ["GET", "/sessions/nobody-1"],
    ["DELETE", "/sessions/nobody-1"],
    ["POST", "/sessions/nobody-1/send", { message: "Hello" }],
    ["GET", "/sessions/nobody-1/events"],
  ])("answers %s %s with 404", async ([method, path, body]) => {
    const { status, body: answer } = await rondo.request(method, path, body);
    expect({ status, answer }).toEqual({ status: 404, answer: { error: "Session not found", code: 404 } });
  });

  it("shows the workspace and an exact cost, and ends Done without GitHub", async () => {
    const { id, turn, runner } = await runningSession(rondo);
    const tokens = { input_tokens: 1200, output_tokens: 80, cache_read_tokens: 0, cache_write_tokens: 0 };
    const usage = (cost_nano_usd) => ({ type: "usage", usage: { model: "m", ...tokens, cost_nano_usd } });
    await turn.report(usage(100_000_000), usage(200_000_000));
    await turn.complete();

    const workspace_path = `/${runner.name}/${id}`;
    expect(await rondo.waitFor(id, "Done")).toMatchObject({ workspace_path, cost_usd: "0.30" });
    expect(await rondo.statuses(id)).toEqual(["Working", "Done"]);
  });
});

describe.concurrent("the list", () => {
  it("pages through sessions that were spawned at once, and misses none", async () => {
    const { name, spawn } = await plainProject(rondo);
    const spawned = await Promise.all(Array.from({ length: 12 }, () => spawn()));
    await rondo.data("DELETE", `/sessions/${spawned[0].id}`);

    const query = `project_id=${name}&all=true&limit=5`;
    const seen = [];
    for (
      let page = await idsAt(query);
      page.length > 0;
      page = await idsAt(`${query}&before=${page.at(-1)}`)
    ) {
      seen.push(...page);
    }
    expect(seen.toSorted()).toEqual(spawned.map(({ id }) => id).sort());
    expect(await idsAt(`project_id=${name}`)).toHaveLength(11);
    expect(await idsAt(`${query}&before=2020-01-01T00:00:00Z`)).toEqual([]);
  });
});

describe.concurrent("messages", () => {
  it("keeps large and unusual text whole and in order, queued until the agent has it", async () => {
    const prompt = `Größe 🎼 \u0000 '"; \\ $(x)\n${"语".repeat(150_000)}`;
    const { id, turn, runner } = await runningSession(rondo, {}, { prompt });
    expect(turn.prompt === prompt).toBe(true);

    const texts = ["first\nline two\n".repeat(17_000), "second"];
    for (const text of texts) await rondo.send(id, text);
    const states = async () => (await rondo.messages(id)).map(({ state }) => state);
    expect(await states()).toEqual(["delivered", "queued", "queued"]);
    const refused = await rondo.request("POST", `/sessions/${id}/send`, { message: "x".repeat(100_000) });
    expect(refused.body).toEqual({ error: expect.stringContaining("no room"), code: 413 });

    await turn.complete();
    expect((await runner.nextTurn(id)).prompt === texts.join("\n\n")).toBe(true);
    await until("the delivery", async () => (await states()).every((state) => state === "delivered"));
    expect((await rondo.messages(id))[0].text === prompt).toBe(true);
  });

  it("records more messages and events at once than D1 binds values", async () => {
    const { id, turn } = await runningSession(rondo);
    await turn.report(...Array.from({ length: 100 }, (_, n) => ({ type: "message", text: `Line ${n}` })));
    await rondo.data("DELETE", `/sessions/${id}`);

    const messages = await rondo.messages(id);
    expect(messages.filter(({ state }) => state === "dropped")).toHaveLength(100);
  });
});

describe.concurrent("Idempotency-Key", () => {
  it("gives the same session to repeats, also at once and after its end", async () => {
    const { name } = await plainProject(rondo);
    const spawn = () => rondo.data("POST", "/sessions", { project_id: name, prompt: "Once" }, keyed("a"));
    const ids = (await Promise.all([spawn(), spawn(), spawn()])).map(({ id }) => id);
    expect(new Set(ids).size).toBe(1);

    await rondo.data("DELETE", `/sessions/${ids[0]}`);
    expect(await spawn()).toMatchObject({ id: ids[0], status: "Killed" });
    expect(await idsAt(`project_id=${name}&all=true`)).toEqual([ids[0]]);
  });

  it("refuses a key that was used for another request, and frees one whose request was refused", async () => {
    const { name } = await plainProject(rondo);
    const spawn = (fields) => rondo.request("POST", "/sessions", { project_id: name, ...fields }, keyed("b"));
    expect((await spawn({ prompt: "One", branch: "main" })).status).toBe(400);
    expect((await spawn({ prompt: "One" })).status).toBe(200);
    expect((await spawn({ prompt: "Two" })).body).toEqual({
      error: "This Idempotency-Key was used for a different request",
      code: 409,
    });
  });

  it("queues a repeated message once, and still says sent when the session has ended", async () => {
    const { id } = await (await plainProject(rondo)).spawn();
    const send = () => rondo.data("POST", `/sessions/${id}/send`, { message: "Once" }, keyed("c"));
    expect([await send(), await send()]).toEqual(["sent", "sent"]);
    await rondo.data("DELETE", `/sessions/${id}`);
    // The answer waits for D1, and by the second the session has left its object.
    await rondo.data("DELETE", `/sessions/${id}`);

    expect(await send()).toBe("sent");
    expect((await rondo.messages(id)).filter(({ text }) => text === "Once")).toHaveLength(1);
  });
});

describe("tokens and projects", () => {
  it("stores no token, only its hash", async () => {
    const runner = await (await plainProject(rondo)).join();
    const { token: invitation } = await rondo.data("POST", "/runners/join-tokens", {});
    const stored = Buffer.concat([...readFolder(join(rondo.dataDir, "state")).values()]);

    expect(stored.includes(runner.id)).toBe(true);
    expect([rondo.token, runner.token, invitation].filter((token) => stored.includes(token))).toEqual([]);
  });

  it("lists a project without the password in its URL", async () => {
    const project = await rondo.addProject({
      name: "My App",
      repo: "https://me:p@ss@git.example.com/app.git",
    });
    expect(project).toMatchObject({
      id: "my-app",
      repo: "https://git.example.com/app.git",
      webhook_url: null,
    });
    expect((await rondo.spawn("My App")).project_id).toBe("my-app");
  });

  it("archives a project that the configuration leaves out, and lets its session finish", async () => {
    const { project, id, turn } = await runningSession(rondo);
    expect((await rondo.configure({ projects: [] })).archived).toContain(project.name);

    const refused = await rondo.request("POST", "/sessions", { project_id: project.name, prompt: "More" });
    expect(refused.body).toEqual({ error: expect.stringContaining("rondo init"), code: 404 });
    await turn.complete();
    await rondo.waitFor(id, "Done");
  });
});
