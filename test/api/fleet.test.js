import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { plainProject, runningSession } from "../support/plain-project.js";
import { joinRunner } from "../support/protocol-runner.js";
import { startRondo } from "../support/rondo.js";
import { openSocket } from "../support/socket.js";
import { until } from "../support/wait.js";

let rondo;

beforeAll(async () => {
  rondo = await startRondo({ runner: false });
});
afterAll(() => rondo.stop());

const listed = async ({ id }) => (await rondo.data("GET", "/runners")).find((runner) => runner.id === id);
const change = ({ id }, fields) => rondo.data("PATCH", `/runners/${id}`, fields);
const waitsFor = (id, reason) => rondo.waitFor(id, ({ detail }) => reason.test(detail));
const join = (token, name = "joiner") =>
  rondo.request("POST", "/runner/join", { token, name }, { token: null });

it("tells a person, by a deadline, of a job whose runner never connects, and runs it when one does", async () => {
  const project = await plainProject(rondo, { queue_timeout: "200ms" });
  await join((await rondo.data("POST", "/runners/join-tokens", {})).token, "never");
  const { id } = await project.spawn();

  const waiting = await rondo.waitFor(id, ({ attention }) => attention);
  expect(waiting).toMatchObject({ activity: "Blocked", attention: expect.stringMatching(/`rondo runner`/) });
  expect((await rondo.waitForEvent(id, "ReactionEscalated")).priority).toBe("Urgent");

  await (await project.join()).nextTurn(id);
  expect(await rondo.waitFor(id, "Working")).toMatchObject({ activity: "Active", attention: null });
});

describe.concurrent("joining", () => {
  it("lets exactly one runner use a join token", async () => {
    const { token } = await rondo.data("POST", "/runners/join-tokens", {});
    const answers = await Promise.all([join(token), join(token), join(token)]);
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 401, 401]);
  });

  it("refuses a join token that has expired, or that is used for anything else", async () => {
    const { token, expires_at } = await rondo.data("POST", "/runners/join-tokens", { expires_in_secs: 1 });
    await until("the expiry", () => Date.now() > Date.parse(expires_at));
    expect((await join(token)).body.error).toMatch(/wrong, expired or used/);

    const fresh = await rondo.data("POST", "/runners/join-tokens", {});
    expect((await rondo.request("GET", "/sessions", undefined, { token: fresh.token })).status).toBe(403);
    expect((await join(rondo.token)).status).toBe(401);
  });

  it("lists what a runner announces, and records its comings and goings", async () => {
    const project = await plainProject(rondo);
    const announced = { slots: 3, labels: ["gpu"], agents: ["codex"] };
    const runner = await project.join({ name: "build.example", ...announced });
    expect(await listed(runner)).toMatchObject({ ...announced, online: true, projects: [project.name] });

    await rondo.data("POST", "/runners/build.example/health");
    await runner.sync({ leaving: true });
    const topics = async () =>
      (await rondo.data("GET", "/events?topic=rondo.node.build-example.*")).map(
        ({ event_type }) => event_type,
      );
    await until("four events", async () => (await topics()).length >= 4);
    expect(await topics()).toEqual(["NodeLaunched", "NodeConnected", "NodeHealthCheck", "NodeDisconnected"]);
  });
});

describe.concurrent("placing jobs", () => {
  it("says at each step why no runner can take a job", async () => {
    const project = await plainProject(rondo, { runner_labels: ["gpu"], agent: "codex" });
    const other = await plainProject(rondo);
    const runner = await other.join({ slots: 0 });
    const { id } = await project.spawn();

    await waitsFor(id, /No connected runner is allowed to work on/);
    await change(runner, { projects: [project.name] });
    await waitsFor(id, /has the labels gpu/);
    await runner.sync(Object.assign(runner.state, { labels: ["gpu", "linux"] }));
    await waitsFor(id, /codex is not installed/);
    await runner.sync(Object.assign(runner.state, { agents: ["codex"] }));
    await waitsFor(id, /has no slots/);
    expect(runner.leases).toEqual([]);

    runner.state.slots = 1;
    expect((await runner.nextJob(id)).spec.agent).toBe("codex");
  });

  it("places a waiting job once the configuration fits a runner", async () => {
    const project = await plainProject(rondo, { runner_labels: ["gpu"] });
    const runner = await project.join();
    const { id } = await project.spawn();
    await waitsFor(id, /has the labels gpu/);

    await rondo.addProject({ name: project.name, repo: "/srv/git/app.git" });
    expect((await runner.nextJob(id)).kind).toBe("turn");
  });

  it("runs a project with ssh_config only on its host", async () => {
    const ssh_config = { host: "gpu.example.com", username: "me", auth: { type: "agent" } };
    const project = await plainProject(rondo, { ssh_config });
    const local = await project.join();
    const { id } = await project.spawn();
    await waitsFor(id, /No runner is connected on me@gpu.example.com:22/);
    expect((await local.sync()).start).toEqual([]);

    const remote = await project.join({ node: "me@gpu.example.com:22" });
    expect((await remote.nextJob(id)).spec.runtime).toBe("tmux");
  });

  it("queues what exceeds max_sessions, across runners", async () => {
    const { project, runner, turn } = await runningSession(rondo, { max_sessions: 1 });
    const second = await project.join();
    const { id } = await project.spawn();
    expect(await waitsFor(id, /max_sessions of 1/)).toMatchObject({ turn: "queued", attention: null });
    expect((await second.sync()).start).toEqual([]);

    runner.state.slots = 0;
    await turn.complete();
    expect((await second.nextJob(id)).session_id).toBe(id);
  });

  it("gives a slot to a follow-up first, and then to projects in turn", async () => {
    const [busy, quiet] = [await plainProject(rondo), await plainProject(rondo)];
    const runner = await joinRunner(rondo, { projects: [busy.name, quiet.name], slots: 1 });
    const first = await busy.spawn();
    const turn = await runner.nextTurn(first.id);
    const queued = [];
    for (const project of [busy, busy, quiet, quiet]) queued.push((await project.spawn()).id);
    for (const id of queued) await waitsFor(id, /waiting for a free slot/);

    await rondo.send(first.id, "One more thing");
    runner.state.slots = 0;
    await turn.complete();
    await waitsFor(first.id, /has no slots/);
    runner.state.slots = 1;

    const order = [];
    while (order.length < 5) {
      const job = await runner.nextTurn();
      expect(runner.leases.filter(({ kind }) => kind === "turn")).toEqual([]);
      order.push(job.session_id);
      await job.fail();
    }
    expect(order).toEqual([first.id, queued[2], queued[0], queued[3], queued[1]]);
  });

  it("keeps a killed turn's slot until the runner says that it is gone", async () => {
    const project = await plainProject(rondo);
    const runner = await project.join({ slots: 1 });
    const killed = await project.spawn();
    const turn = await runner.nextTurn(killed.id);
    const { id } = await project.spawn();
    await waitsFor(id, /free slot/);
    await rondo.data("DELETE", `/sessions/${killed.id}`);

    await until("the cancellation", async () => (await runner.sync()).cancel.includes(turn.job_id));
    expect(runner.leases).toEqual([]);
    await turn.finish({ kind: "cancelled" });
    expect((await runner.nextJob(id)).kind).toBe("turn");
    expect((await runner.nextJob(killed.id)).kind).toBe("cleanup");
  });

  it("repeats a lease whose answer was lost, and takes a replayed report once", async () => {
    const project = await plainProject(rondo);
    const runner = await project.join();
    const { id } = await project.spawn();
    const lostSync = async () =>
      (await runner.request("POST", "/sync", { ...runner.state, running: [], finished: [] })).body.data
        .start[0];
    const lease = await until("a lease", lostSync);
    expect(await lostSync()).toEqual(lease);

    const turn = await runner.nextJob(id);
    const reports = [{ seq: 1, body: { type: "message", text: "Typed" } }];
    for (const _ of [1, 2]) {
      expect((await turn.request("POST", "/reports", { reports })).body).toEqual({
        data: { acknowledged: 1 },
      });
    }
    await rondo.send(id, "Sent");
    expect((await rondo.messages(id)).map(({ text }) => text)).toEqual(["Do the work", "Typed", "Sent"]);
  });
});

describe.concurrent("orders", () => {
  it.for([
    ["draining", false],
    ["exit_when_idle", true],
  ])("gives a runner with %s no new session, but lets it finish its own", async ([order, exits]) => {
    const { project, runner, id, turn } = await runningSession(rondo);
    await change(runner, { [order]: true });
    const next = await project.spawn();
    await waitsFor(next.id, /draining/);
    expect(await runner.sync()).toMatchObject({ start: [], cancel: [], exit_when_idle: exits });

    // There is no checkpoint, so no other runner could reach the work.
    await rondo.send(id, "One more thing");
    await turn.complete();
    await (await runner.nextTurn(id)).complete();
    await rondo.waitFor(id, "Done");

    if (exits) await runner.sync({ leaving: true });
    else await change(runner, { draining: false });
    expect((await runner.nextJob(next.id)).kind).toBe("turn");
  });

  it("moves a revoked runner's session at once, and refuses its token", async () => {
    const { project, runner, id, turn } = await runningSession(rondo);
    const socket = await openSocket(rondo, "/runner/socket", { token: runner.token });
    const successor = await project.join();
    expect(await rondo.data("DELETE", `/runners/${runner.name}`)).toBe("revoked");

    await until("the socket to close", () => socket.readyState !== socket.OPEN);
    expect((await turn.request("POST", "/credentials")).status).toBe(401);
    expect(await listed(runner)).toBeUndefined();
    expect((await successor.nextJob(id)).spec).toMatchObject({ moved: true, conversation_id: null });
  });
});

describe.concurrent("the runner's socket", () => {
  it("answers pings, and asks for a sync on opening and when there is work", async () => {
    const project = await plainProject(rondo);
    const runner = await project.join();
    const socket = await openSocket(rondo, "/runner/socket", { token: runner.token });
    socket.send("ping");
    await until("the pong", () => socket.received.includes("pong"));
    expect(socket.received.splice(0)).toEqual(["sync", "pong"]);

    const { id } = await project.spawn();
    await until("the nudge", () => socket.received.includes("sync"));
    expect((await runner.sync()).start).toMatchObject([{ session_id: id }]);

    socket.close();
    await until("the runner to be away", async () => !(await listed(runner)).online);
  });
});
