import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { plainProject, runningSession } from "../support/plain-project.js";
import { workOf } from "../support/protocol-runner.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

let rondo;

beforeAll(async () => {
  rondo = await startRondo({ runner: false });
});
afterAll(() => rondo.stop());

const waitsFor = (id, reason) => rondo.waitFor(id, ({ detail }) => reason.test(detail));
const eventsOf = async (id, type) => (await rondo.events(id)).filter(({ event_type }) => event_type === type);
const lifecycle = (sessionLifecycle) => ({ daemon: { sessionLifecycle } });

describe.concurrent("a runner that goes away", () => {
  it("keeps its turn through the grace period", async () => {
    const { project, runner, id, turn } = await runningSession(rondo);
    const other = await project.join();
    await runner.sync({ leaving: true });
    expect((await waitsFor(id, /which has the workspace, is away/)).activity).toBe("Blocked");
    expect((await other.sync()).start).toEqual([]);

    expect((await runner.sync()).cancel).toEqual([]);
    await turn.complete();
    expect((await rondo.waitFor(id, "Done")).metrics.turns).toBe(1);
  });

  it("keeps its turn past the grace period while nobody else could go on", async () => {
    const { runner, id, turn } = await runningSession(rondo, { runner_grace: 0 });
    await runner.sync({ leaving: true });
    await waitsFor(id, /is away/);

    expect((await runner.sync()).cancel).toEqual([]);
    await turn.complete();
    await rondo.waitFor(id, "Done");
  });

  it("loses the session after the grace period, and is fenced out when it returns", async () => {
    const { project, runner, id, turn } = await runningSession(rondo, { runner_grace: "300ms" });
    const bundle = "uncommitted work ".repeat(200_000);
    expect((await turn.request("PUT", "/checkpoint", bundle)).status).toBe(200);
    await rondo.send(id, "Mind the tests");
    const successor = await project.join();
    await runner.sync({ leaving: true });

    const moved = await successor.nextTurn(id);
    expect(moved.fence).toBeGreaterThan(turn.fence);
    expect(moved.spec).toMatchObject({ moved: true, has_checkpoint: true, conversation_id: null });
    expect(moved.spec.briefing).toMatch(/Resume briefing[\s\S]*Do the work/);
    expect(moved.prompt).toMatch(/stayed away[\s\S]*Mind the tests/);

    const outcome = { kind: "completed", summary: "Late", pushed: true, work: workOf("1", ["a"]) };
    const late = await Promise.all([
      turn.request("POST", "/reports", { reports: [{ seq: 4, body: { type: "finished", outcome } }] }),
      turn.request("POST", "/credentials"),
      turn.request("PUT", "/checkpoint", "stale"),
      turn.request("PUT", "/transcript/1", "\n"),
      runner.request("POST", `/jobs/${moved.job_id}/credentials`),
    ]);
    expect(late.map(({ status }) => status)).toEqual([409, 409, 409, 409, 409]);
    expect((await runner.sync()).cancel).toEqual([turn.job_id]);
    expect((await moved.request("GET", "/checkpoint")).body === bundle).toBe(true);

    await turn.release();
    await moved.complete();
    expect((await rondo.waitFor(id, "Done")).runner_id).toBe(successor.id);
    for (const holder of [successor, runner]) {
      await (await holder.nextJob(id)).finish({ kind: "cleaned", kept: null });
    }
    await until("both clean-ups", async () => (await eventsOf(id, "SessionCleaned")).length === 2);
  });

  it("gets no grace period for a job that it never began", async () => {
    const project = await plainProject(rondo);
    const runner = await project.join();
    const { id } = await project.spawn();
    await until("the lease", async () => (await runner.sync()).start.length > 0);
    const successor = await project.join();
    await runner.sync({ leaving: true });

    expect((await successor.nextTurn(id)).prompt).toBe("Do the work");
    expect((await runner.request("POST", `/jobs/${runner.leases[0].job_id}/begin`)).body).toEqual({
      data: null,
    });
  });

  it("gets the prompt again when it has lost a job that the agent never had", async () => {
    const { runner, id, turn } = await runningSession(rondo);
    await rondo.send(id, "Second");
    await turn.complete();
    await (await runner.nextJob(id)).release();

    expect((await runner.nextTurn(id)).prompt).toBe("Second");
  });
});

describe.concurrent("an agent's limits", () => {
  const limit = (ms) => ({ cause: "usage_limit", retry_at: new Date(Date.now() + ms).toISOString() });

  it("parks that agent on that runner, and tells nobody", async () => {
    const { project, runner, id, turn } = await runningSession(rondo, { queue_timeout: 0 });
    const failure = limit(3_600_000);
    await turn.fail(failure);
    const next = await project.spawn();

    for (const each of [id, next.id]) {
      expect((await waitsFor(each, /usage limit/)).detail).toContain(failure.retry_at);
    }
    expect((await runner.sync()).start).toEqual([]);
    expect(await eventsOf(id, "ReactionEscalated")).toEqual([]);
    const runners = await rondo.data("GET", "/runners");
    expect(runners.find((each) => each.id === runner.id).parked).toEqual({ "claude-code": failure.retry_at });
    expect((await (await project.join()).nextJob(next.id)).kind).toBe("turn");
  });

  it("resumes the conversation at the reset, and spends no restart", async () => {
    const { runner, id, turn } = await runningSession(rondo, lifecycle({ maxRestartsPerMilestone: 0 }));
    const failure = limit(1500);
    await turn.fail(failure);

    expect((await runner.nextTurn(id)).spec.conversation_id).toBe("conversation-1");
    expect(Date.now()).toBeGreaterThanOrEqual(Date.parse(failure.retry_at));
    expect(await rondo.statuses(id)).not.toContain("Exited");
  });

  it("moves to the fallback agent with a briefing", async () => {
    const fallback = { agent: "codex", agent_config: { model: "other" } };
    const { runner, id, turn } = await runningSession(rondo, { fallback });
    runner.state.agents.push("codex");
    await turn.fail(limit(3_600_000));

    const { spec } = await runner.nextTurn(id);
    expect(spec).toMatchObject({ ...fallback, conversation_id: null });
    expect(spec.briefing).toContain("Do the work");
    await rondo.waitFor(id, ({ agent_name }) => agent_name === "codex");
  });

  it("starts a fresh conversation when the context is full, but not for ever", async () => {
    const { runner, id, turn } = await runningSession(rondo, lifecycle({ maxRestartsPerMilestone: 1 }));
    await turn.fail({ exit_reason: "context_full" });

    const fresh = await runner.nextTurn(id);
    expect(fresh.spec.conversation_id).toBeNull();
    expect(fresh.spec.briefing).toMatch(/Do the work[\s\S]*context_full/);
    await fresh.fail({ exit_reason: "context_full" });
    expect((await rondo.waitFor(id, "Exited")).attention).toMatch(/Not restarted again.*context was full/);
  });
});

describe.concurrent("restart policies", () => {
  it.for([
    ["notify-only", 1],
    ["manual", 0],
  ])(
    "%s leaves the session Exited, with %i notifications, until it is restored",
    async ([restartPolicy, told]) => {
      const { runner, id, turn } = await runningSession(rondo, lifecycle({ restartPolicy }));
      await turn.fail();
      expect(await rondo.waitFor(id, "Exited")).toMatchObject({
        turn: null,
        exit_reason: "error",
        attention: expect.stringContaining(`rondo session restore ${id}`),
      });
      expect(await eventsOf(id, "ReactionTriggered")).toHaveLength(told);

      expect((await rondo.data("POST", `/sessions/${id}/restore`)).restored_at).not.toBeNull();
      expect((await runner.nextTurn(id)).prompt).toContain("It broke");
    },
  );

  it("auto-restart keeps the cooldown, and stops at the circuit breaker", async () => {
    const policy = { restartPolicy: "auto-restart", cooldownSeconds: 1, maxRestartsPerMilestone: 2 };
    const { runner, id, turn } = await runningSession(rondo, lifecycle(policy));
    await turn.fail();
    await (await runner.nextTurn(id)).fail();
    await (await runner.nextTurn(id)).fail();

    const stopped = await rondo.waitFor(id, ({ attention }) => attention);
    expect(stopped).toMatchObject({ status: "Exited", turn: null });
    expect(stopped.attention).toContain("Not restarted again, after 2 restarts");
    const [first, second] = (await eventsOf(id, "SessionRestored")).map(({ timestamp }) =>
      Date.parse(timestamp),
    );
    expect(second - first).toBeGreaterThanOrEqual(1000);
    expect(await eventsOf(id, "ReactionTriggered")).toHaveLength(1);
  });

  it("auto-restart leaves an agent that is not logged in to a person", async () => {
    const { id, turn } = await runningSession(rondo, lifecycle({ restartPolicy: "auto-restart" }));
    await turn.fail({ cause: "not_logged_in", message: "Log in first" });

    expect((await rondo.waitFor(id, "Exited")).attention).toContain("Log in first");
    expect(await eventsOf(id, "SessionRestored")).toEqual([]);
  });
});
