import { describe, expect, it } from "vitest";
import { BROKEN, sharedWorld } from "./world.js";

const world = sharedWorld({ reactions: { "ci-failed": { message: "Everybody's words.", retries: 1 } } });

describe.concurrent("settings", () => {
  it("lays a project's fields over the global ones, and those over the defaults", async () => {
    const reactions = {
      "ci-failed": { message: "Our own words.", priority: "critical", include_summary: true },
    };
    const { repo, runner, push, pull } = await world.withPull({ reactions });
    repo.setCheck(pull.number, BROKEN);
    const turn = await runner.nextTurn(pull.id);
    expect(turn.prompt).toContain("Our own words.");
    expect(turn.prompt).not.toContain("Everybody");

    repo.setCheck(await push(turn, { summary: "Tried a cast." }), BROKEN);
    expect(await world.toldOf(pull, /told once/)).toMatchObject({
      priority: "Critical",
      summary: expect.stringContaining("Tried a cast."),
      pr_url: repo.pull(pull.number).html_url,
      url: expect.stringContaining(`/sessions/${pull.id}`),
    });
  });

  it.for([
    [{ "ci-failed": { action: "auto_merge" } }, /ci-failed cannot use auto_merge/],
    [{ "ci-faild": {} }, /ci-faild/],
    [{ "ci-failed": { retries: -1 } }, /retries/],
    [{ "agent-stuck": { threshold: "soon" } }, /Expected a duration/],
  ])("refuses %j", async ([reactions, error]) => {
    const { status, body } = await world.rondo.request("PUT", "/config", { reactions });
    expect(status).toBe(400);
    expect(body.error).toMatch(error);
  });
});

describe.concurrent("on alarms", () => {
  it("escalates a problem that the agent's turn left standing, with what the agent said", async () => {
    const { repo, runner, pull } = await world.withPull({
      reactions: { "ci-failed": { escalate_after: 1 } },
    });
    repo.setCheck(pull.number, BROKEN);
    await world.toldOf(pull, /Nothing has come of it for 1s\. Fix it/);

    const turn = await runner.nextTurn(pull.id);
    expect(turn.prompt).toContain("Everybody's words.");
    const endedAt = Date.now();
    await turn.complete({ head: pull.head, summary: "1 and 2 both seem right." });
    const { timestamp, priority } = await world.toldOf(pull, /The agent said: "1 and 2 both seem right"/);
    expect(Date.parse(timestamp) - endedAt).toBeGreaterThanOrEqual(1000);
    expect(priority).toBe("Urgent");
  });

  it("tells of a silent agent after the threshold, and again after escalate_after", async () => {
    const reactions = { "agent-stuck": { threshold: 1, escalate_after: 1 } };
    const { name, runner } = await world.project({ reactions });
    const session = await world.rondo.spawn(name);
    await runner.nextJob(session.id);
    await world.toldOf(session, /Nothing has come of it/);

    expect(await world.told(session)).toMatchObject([
      {
        reaction: "agent-stuck",
        priority: "Urgent",
        message: expect.stringContaining("nothing for 1s. Look"),
      },
      { reaction: "agent-stuck", priority: "Urgent" },
    ]);
    expect(await world.rondo.session(session.id)).toMatchObject({ turn: "running", activity: "Idle" });
  });
});

describe.concurrent("the agent's own trouble", () => {
  it("keeps a problem and its retry when the message never reached the agent", async () => {
    const { repo, runner, pull } = await world.withPull({ reactions: { "ci-failed": { message: null } } });
    repo.setCheck(pull.number, BROKEN);
    await (await runner.nextJob(pull.id)).fail({ cause: "not_logged_in", message: "Not logged in" });
    expect(await world.toldOf(pull, /Not logged in/)).toMatchObject({
      reaction: "agent-exited",
      priority: "Urgent",
    });
    expect(await world.rondo.messages(pull.id)).toHaveLength(1);

    await world.command(pull, "restore");
    expect((await runner.nextTurn(pull.id)).prompt).toMatch(
      /Find the cause and fix it[\s\S]*expected 2, got 1/,
    );
    await world.rondo.waitForEvent(pull.id, ({ message }) => message.includes("ci-failed, try 1 of 1"));
  });

  it("passes on the agent's question, and says when the project's last session has ended", async () => {
    const { rondo } = world;
    const { name, runner } = await world.project();
    const [asking, last] = [await rondo.spawn(name), await rondo.spawn(name)];
    await (await runner.nextTurn(asking.id)).complete({ paths: [], summary: "Which database?" });
    await world.toldOf(asking, /Which database\?/);

    for (const { id } of [asking, last]) await rondo.data("DELETE", `/sessions/${id}`);
    expect(await world.told(asking)).toMatchObject([{ reaction: "agent-needs-input", priority: "Urgent" }]);
    expect(await world.told(last)).toMatchObject([{ reaction: "all-complete", priority: "Info" }]);
  });
});
