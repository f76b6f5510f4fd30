import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { git } from "../support/git.js";
import { say, shell } from "../support/model.js";
import { needProgram } from "../support/programs.js";
import { contentsOf, spentOn, steeringWorld, timesIn, WAIT, waiting } from "./world.js";

const world = steeringWorld();
const MESSAGE = "Wrong approach: use the cache";

describe.concurrent("a message is read before the push", () => {
  const HOLD = 'if [ "$(cat a)" = 1 ]; then mark held; gate go; fi';
  const AGENT = "echo $TURN > a; [ $TURN = 1 ] || { mark second; gate end; }";

  it.for(["the agent", "a check", "the pre-push hook"])("when it comes during %s", async (moment) => {
    const project = await world.addProject(moment === "the agent" ? `${AGENT}; ${HOLD}` : AGENT);
    const signs = `${project.checkout}-signs/$RONDO_SESSION_ID`;
    const hold = `[ "$(cat a)" != 1 ] || { echo yes > "${signs}/held"; until [ -e "${signs}/go" ]; do sleep 0.1; done; }`;
    if (moment === "a check") await project.configure({ checks: [hold] });
    if (moment === "the pre-push hook") {
      const hook = join(project.checkout, ".git/hooks/pre-push");
      writeFileSync(hook, `#!/bin/sh\n${hold}\n`);
      chmodSync(hook, 0o755);
    }
    const session = await project.spawn();
    await session.marked("held");
    await session.send(MESSAGE);
    session.open("go");

    await session.marked("second");
    expect(git(project.bare, "branch", "--list", session.branch)).toBe("");
    session.open("end");
    await session.waitFor("Done");
    expect(session.prompts().map((prompt) => timesIn(prompt, MESSAGE))).toEqual([0, 1]);
    expect(contentsOf(project.bare, session.branch)).toEqual({ a: "2" });
  });
});

describe.concurrent("the real Claude Code", () => {
  it.for([false, true])("gets a message at its next step, once (sandbox: %s)", async (sandbox, context) => {
    if (sandbox) needProgram(context, "bwrap");
    const steps = [WAIT, shell("echo cache > a"), say("Used the cache")];
    const { bare, calls, session } = await world.spawnAgent(steps, { sandbox });
    const hold = await waiting(session);
    await session.send(MESSAGE);
    await world.queuedInAgent(session, MESSAGE);
    rmSync(hold);

    const done = await session.waitFor("Done");
    expect(done).toMatchObject(spentOn(3));
    expect(done.metrics.turns).toBe(1);
    expect(calls.map((call) => timesIn(call, MESSAGE))).toEqual([0, 1, 1]);
    expect(await world.rondo.messages(session.id)).toMatchObject([{}, { text: MESSAGE, state: "delivered" }]);
    expect(timesIn(await session.text(), MESSAGE)).toBe(1);
    expect(contentsOf(bare, session.branch)).toEqual({ a: "cache" });
  });

  it.for([false, true])(
    "goes on after an interrupt, with its work and its cost (sandbox: %s)",
    async (sandbox, context) => {
      if (sandbox) needProgram(context, "bwrap");
      const steps = [
        shell("echo kept > a"),
        WAIT,
        shell("rm .waiting; echo cache > b"),
        say("Used the cache"),
      ];
      const { bare, calls, session, task } = await world.spawnAgent(steps, { sandbox });
      await waiting(session);
      const sent = await world.rondo.cli(["send", session.id.slice(0, -2), "--interrupt", MESSAGE]);
      expect(sent.stdout).toContain(session.id);

      expect(await session.waitFor("Done")).toMatchObject(spentOn(4));
      expect(calls.map((call) => timesIn(call, MESSAGE))).toEqual([0, 0, 1, 1]);
      expect(calls[2]).toMatch(/echo kept > a.*A person has interrupted/);
      expect(timesIn(calls[2], task)).toBe(1);
      expect(contentsOf(bare, session.branch)).toEqual({ a: "kept", b: "cache" });
    },
  );
});
