import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { git } from "../support/git.js";
import { isRunning, setUpFleet } from "./fleet.js";

const fleet = setUpFleet();

describe.concurrent("a turn", () => {
  it("commits what is left, runs the checks, pushes and cleans up", async () => {
    const script = `echo "$RONDO_SESSION_ID as $RONDO_ROLE" > new.txt; rm README.md; echo "All done"
      echo '{"type":"usage","model":"m","input_tokens":1200,"output_tokens":80,"cost_usd":0.0048}'`;
    const { bare, spawn } = await fleet.addProject(script, {
      checks: ["test -f new.txt && echo checked"],
      agent_rules: ["Use tabs"],
    });
    const session = await spawn({ role: "builder" });

    const done = await session.waitFor("Done");
    expect(done).toMatchObject({ cost_usd: "0.0048", exit_reason: "clean", metrics: { turns: 1 } });
    expect(session.prompts()).toEqual([expect.stringContaining("Use tabs")]);
    expect(git(bare, "show", `${session.branch}:new.txt`)).toBe(`${session.id} as builder`);
    expect(git(bare, "ls-tree", "--name-only", session.branch)).toBe("new.txt");
    expect(await session.text()).toMatch(/Do the work[\s\S]*All done[\s\S]*checked[\s\S]*Pushed/);
    expect(await fleet.rondo.data("GET", `/sessions/${session.id}/diff`)).toEqual({
      head: git(bare, "rev-parse", session.branch),
      patch: `${git(bare, "diff", "main", session.branch)}\n`,
      truncated: false,
    });
    await session.cleaned();
    expect(existsSync(done.workspace_path)).toBe(false);
  });

  it("sends a failing check to the agent, and pushes nothing until it passes", async () => {
    const { bare, spawn } = await fleet.addProject(
      "echo $TURN > n; [ $TURN = 1 ] || { mark second; gate go; }",
      {
        checks: ['[ "$(cat n)" = 2 ] || { echo "expected 2, got $(cat n)"; exit 1; }'],
      },
    );
    const session = await spawn();
    await session.marked("second");
    expect(session.prompts()[1]).toContain("expected 2, got 1");
    expect(git(bare, "branch", "--list", session.branch)).toBe("");
    session.open("go");
    await session.waitFor("Done");
  });

  it("stops a check at its timeout", async () => {
    const { spawn } = await fleet.addProject("echo $TURN > n", {
      checks: ['[ "$(cat n)" != 1 ] || sleep 600'],
      check_timeout: 3,
    });
    const session = await spawn();
    await session.waitFor("Done");
    expect(session.prompts()[1]).toContain("check_timeout of 3 seconds");
  });

  it("delivers long messages that are sent mid-turn whole, once and in order", async () => {
    const { spawn } = await fleet.addProject("echo $TURN > n; mark started; gate go");
    const session = await spawn();
    await session.marked("started");
    const texts = ["first", "second"].map(
      (word) => `${`${word} é "$HOME" \`x\`\n`.repeat(4000)}end of ${word}`,
    );
    for (const text of texts) await session.send(text);
    const states = async () => (await fleet.rondo.messages(session.id)).slice(1).map(({ state }) => state);
    expect(await states()).toEqual(["queued", "queued"]);

    session.open("go");
    await session.waitFor("Done");
    expect(session.prompts().slice(1)).toEqual([texts.join("\n\n")]);
    expect(await states()).toEqual(["delivered", "delivered"]);
  });

  it("leaves the session Exited when the agent fails, and goes on with its work after a restore", async () => {
    const script = '[ $TURN = 2 ] || { echo half > half.txt; echo "out of ideas" >&2; exit 3; }';
    const { bare, spawn } = await fleet.addProject(script);
    const session = await spawn();
    expect((await session.waitFor("Exited")).detail).toMatch(/exit code 3.*out of ideas/);
    await session.restore();
    await session.waitFor("Done");
    expect(git(bare, "show", `${session.branch}:half.txt`)).toBe("half");
  });

  it("says that the agent is not installed", async () => {
    const { spawn } = await fleet.addProject("", { agent_config: { command: ["no-such-agent"] } });
    expect((await (await spawn()).waitFor("Exited")).detail).toMatch(/no-such-agent.*Install it/s);
  });

  it("says that the agent waits at a dialog, and does not answer it", async () => {
    const { spawn } = await fleet.addProject(
      "printf 'Do you trust this folder? [y/N] '; gate go; echo x > x",
    );
    const session = await spawn();
    const waiting = await session.waitFor(({ activity }) => activity === "WaitingInput");
    expect(waiting.detail).toContain("Do you trust this folder?");
    session.open("go");
    await session.waitFor("Done");
  });

  it("ends the whole tree on a kill before the slot is free, and no other process", async ({
    onTestFinished,
  }) => {
    const bystander = spawn("sleep", ["600"], { stdio: "ignore" });
    onTestFinished(() => bystander.kill());
    const loose = `const child = require("child_process").spawn("sleep", ["600"], { detached: true, stdio: "ignore" });
      child.unref(); process.stdout.write(String(child.pid))`;
    const script = `sleep 600 & child=$!
      sh -c 'trap "" TERM; while :; do sleep 1; done' & stubborn=$!
      env -i sleep 600 & bare=$!
      mark pids "$$ $child $stubborn $bare $(node -e '${loose}')"; wait`;
    const session = await (await fleet.addProject(script)).spawn();
    const pids = (await session.marked("pids")).split(" ").slice(0, process.platform === "linux" ? 5 : 4);
    expect(pids.filter(isRunning)).toEqual(pids);

    await session.kill();
    await session.waitFor(({ turn }) => turn === null);
    expect(pids.filter(isRunning)).toEqual([]);
    expect(isRunning(bystander.pid)).toBe(true);
  });

  it("leaves no background process behind when it ends", async () => {
    const session = await (await fleet.addProject("echo x > x; sleep 600 & mark pid $!")).spawn();
    await session.waitFor("Done");
    expect(isRunning(await session.marked("pid"))).toBe(false);
  });

  it("finishes 20 sessions that are spawned at once in one repository", async () => {
    const { bare, checkout, spawn } = await fleet.addProject(
      'echo x > "$RONDO_SESSION_ID"; git add -A; git commit -qm Add',
    );
    const sessions = await Promise.all(Array.from({ length: 20 }, () => spawn()));
    for (const session of sessions) await session.cleaned();

    for (const { id, branch, view } of sessions) {
      expect((await view()).status).toBe("Done");
      expect(git(bare, "diff", "--name-only", "main", branch)).toBe(id);
    }
    expect(git(checkout, "worktree", "list").split("\n")).toHaveLength(1);
  });
});
