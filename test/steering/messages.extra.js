import { rmSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { git } from "../support/git.js";
import { say, shell } from "../support/model.js";
import { until } from "../support/wait.js";
import { contentsOf, spentOn, steeringWorld, timesIn, WAIT, waiting } from "./world.js";

const world = steeringWorld();
const MESSAGE = "Use the cache";
const URGENT = "Stop, wrong approach";

/** A reply of the model that waits for `release`. */
function heldReply(step) {
  const [asked, released] = [Promise.withResolvers(), Promise.withResolvers()];
  const reply = () => {
    asked.resolve();
    return released.promise.then(() => step);
  };
  return { reply, asked: asked.promise, release: released.resolve };
}

describe.concurrent("the real Claude Code gets a message once", () => {
  it("when it comes during the model's last reply", async () => {
    const last = heldReply(say("Wrote a"));
    const steps = [shell("echo 1 > a"), last.reply, shell("echo cache > a"), say("Used the cache")];
    const { bare, calls, session } = await world.spawnAgent(steps);
    await last.asked;
    await session.send(MESSAGE);
    await world.queuedInAgent(session, MESSAGE);
    last.release();

    expect(await session.waitFor("Done")).toMatchObject(spentOn(4));
    expect(calls.map((call) => timesIn(call, MESSAGE))).toEqual([0, 0, 1, 1]);
    expect(contentsOf(bare, session.branch)).toEqual({ a: "cache" });
  });

  it("when it begins with a slash, is long, and has a twin", async () => {
    const { calls, session } = await world.spawnAgent([WAIT, shell("echo 1 > a")]);
    const hold = await waiting(session);
    for (const text of [
      "/clear is broken",
      `${"é long\n".repeat(30_000)}The end`,
      "Twin",
      "Twin",
      "Last one",
    ])
      await session.send(text);
    await world.queuedInAgent(session, "Last one");
    rmSync(hold);

    expect((await session.waitFor("Done")).metrics.turns).toBe(1);
    const counts = ["/clear is broken", "é long", "Twin"].map((words) => timesIn(calls.at(-1), words));
    expect(counts).toEqual([1, 30_000, 2]);
  });

  it("when an interrupt comes before it was taken", async () => {
    const { calls, session } = await world.spawnAgent([WAIT, shell("rm .waiting; echo 1 > a")]);
    await waiting(session);
    await session.send(MESSAGE);
    await world.queuedInAgent(session, MESSAGE);
    await world.interrupt(session, URGENT);

    await session.waitFor("Done");
    expect([MESSAGE, URGENT].map((text) => timesIn(calls.at(-1), text))).toEqual([1, 1]);
  });

  it("when an interrupt comes during the model's call that carries it", async () => {
    const next = heldReply(say("Too late"));
    const { calls, session } = await world.spawnAgent([WAIT, next.reply, shell("echo 1 > a")]);
    const hold = await waiting(session);
    await session.send(MESSAGE);
    await world.queuedInAgent(session, MESSAGE);
    rmSync(hold);
    await next.asked;
    await world.interrupt(session, URGENT);

    await session.waitFor("Done");
    next.release();
    expect([MESSAGE, URGENT].map((text) => timesIn(calls.at(-1), text))).toEqual([1, 1]);
  });
});

it.concurrent.for(["claude-code", "codex", "opencode"])(
  "%s goes on in its conversation after two interrupts, and has each message once",
  async (agent) => {
    const steps = [shell("echo kept > a"), WAIT, shell("rm .waiting"), WAIT, shell("rm .waiting")];
    const { bare, calls, session, task } = await world.spawnAgent(steps, { agent });
    await waiting(session);
    await world.interrupt(session, MESSAGE);
    await until("the second wait", () => calls.length === 4);
    await waiting(session);
    await world.interrupt(session, URGENT);

    await session.waitFor("Done");
    const counts = [task, "echo kept > a", MESSAGE, URGENT].map((text) => timesIn(calls.at(-1), text));
    expect(counts).toEqual([1, 1, 1, 1]);
    expect(contentsOf(bare, session.branch)).toEqual({ a: "kept" });
  },
);

describe.concurrent("an agent that takes no input while it works", () => {
  it("is told again what it had been asked if an interrupt has cost it its conversation", async () => {
    const forget = '[ $TURN != 2 ] || find "$(dirname "$RONDO_RESULT")/.." -name "command-*" -delete';
    const { session } = await world.spawn(
      `${forget}; echo $TURN > a; mark turn-$TURN; [ $TURN = 3 ] || gate never`,
    );
    for (const [index, text] of [MESSAGE, URGENT].entries()) {
      await session.marked(`turn-${index + 1}`);
      await world.interrupt(session, text);
    }
    await session.waitFor("Done");
    const last = session.prompts()[2];
    expect(["Do the work", MESSAGE, URGENT].map((text) => timesIn(last, text))).toEqual([1, 1, 1]);
  });

  it("is interrupted during a check, and nothing is pushed before it has the message", async () => {
    const checks = ['[ "$(cat a)" = 2 ] || { echo checking; sleep 600; }'];
    const { bare, session } = await world.spawn(
      "echo $TURN > a; [ $TURN = 1 ] || { mark second; gate end; }",
      {
        checks,
      },
    );
    await until("the check", async () => /^checking$/m.test(await session.text()));
    await world.interrupt(session, URGENT);
    await session.marked("second");
    expect(git(bare, "branch", "--list", session.branch)).toBe("");
    session.open("end");
    await session.waitFor("Done");
  });

  it("has its work pushed after a turn in which it only answered the message", async () => {
    const answer = `echo '{"outcome":"answered","description":"It is faster."}' > "$RONDO_RESULT"`;
    const { bare, session } = await world.spawn(
      `if [ $TURN = 1 ]; then echo 1 > a; mark held; gate go; else ${answer}; fi`,
    );
    await session.marked("held");
    await session.send("Why this way?");
    session.open("go");
    await session.waitFor("Done");
    expect(contentsOf(bare, session.branch)).toEqual({ a: "1" });
  });
});
