import { rmSync } from "node:fs";
import { expect, it } from "vitest";
import { git } from "../support/git.js";
import { shell } from "../support/model.js";
import { until } from "../support/wait.js";
import { contentsOf, steeringWorld, timesIn, WAIT, waiting } from "./world.js";

const world = steeringWorld();

it.for(["SIGKILL", "SIGTERM"])(
  "gives the real Claude Code each message once over a runner's %s",
  async (signal) => {
    const { calls, session } = await world.spawnAgent([WAIT, WAIT, shell("echo 1 > a")]);
    const hold = await waiting(session);
    await session.send("Sent before");
    await world.queuedInAgent(session, "Sent before");
    await world.runner.process.stop(signal);
    rmSync(hold);
    // The agent takes the first message while no runner can tell the server of that.
    await waiting(session);
    await session.send("Sent meanwhile");
    await world.runner.start();
    await world.queuedInAgent(session, "Sent meanwhile");
    rmSync(hold);

    expect((await session.waitFor("Done")).metrics.turns).toBe(1);
    expect(["Sent before", "Sent meanwhile"].map((text) => timesIn(calls.at(-1), text))).toEqual([1, 1]);
  },
);

it("pushes nothing for a turn that ended while its runner was away and a message came", async () => {
  const { bare, session } = await world.spawn("echo $TURN > a; mark turn-$TURN; gate go-$TURN; mark over");
  await session.marked("turn-1");
  await world.runner.process.stop("SIGKILL");
  session.open("go-1");
  await session.marked("over");
  await session.send("Use the cache");
  await world.runner.start();

  await session.marked("turn-2");
  expect(git(bare, "branch", "--list", session.branch)).toBe("");
  session.open("go-2");
  await session.waitFor("Done");
  expect(session.prompts().map((prompt) => timesIn(prompt, "Use the cache"))).toEqual([0, 1]);
});

it("checks out the last checkpoint of a runner that is away, says so, and keeps the work of both", async () => {
  const script = `[ $TURN != 1 ] || { echo 1 > early; echo 1 > both; gate go; echo 2 > late; echo 2 > both; mark later; gate never; }
    mark seen "$(cat both)"; echo resolved > both`;
  const { bare, session } = await world.spawn(script);
  await until("a checkpoint", async () =>
    (await world.rondo.data("GET", `/sessions/${session.id}/diff`))?.patch.includes("both"),
  );
  await world.runner.process.stop("SIGKILL");
  session.open("go");
  await session.marked("later");

  const mine = world.clone(bare);
  expect(await mine.rondo("checkout", session.id, "--wait", "0")).toMatchObject({
    may_be_older: true,
    warnings: [expect.stringContaining("may be older")],
  });
  mine.write("both", "mine");
  await mine.rondo("handback");
  await world.runner.start();

  await session.waitFor("Done");
  expect(contentsOf(bare, session.branch)).toEqual({ early: "1", late: "2", both: "resolved" });
  expect(await session.marked("seen")).toBe("<<<<<<< person\nmine\n=======\n2\n>>>>>>> agent");
  expect(session.prompts()[1]).toMatch(/conflict with the session's.*on the local branch.*both/s);
});

it("takes work that was handed back to another runner", async () => {
  const { bare, mine, session } = await world.halfDone();
  await mine.rondo("checkout", session.id);
  await world.runner.process.stop("SIGTERM");
  await world.rondo.data("DELETE", `/runners/${(await world.runner.view()).id}`);
  await world.addRunner();
  mine.write("loose", "mine");
  await mine.rondo("handback");

  await session.waitFor("Done");
  expect(contentsOf(bare, session.branch)).toEqual({ committed: "one", loose: "mine" });
});
