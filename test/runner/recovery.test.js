import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { git } from "../support/git.js";
import { until } from "../support/wait.js";
import { isRunning, setUpFleet } from "./fleet.js";
import { filesOn } from "./publish/remote.js";

const fleet = setUpFleet({ runner: null });

async function withRunner(script, settings) {
  const project = await fleet.addProject(script, settings);
  return { ...project, runner: await fleet.addRunner({ projects: [project.name] }) };
}

function supervisorPid({ dataDir }) {
  const [job] = readdirSync(join(dataDir, "jobs"));
  return JSON.parse(readFileSync(join(dataDir, "jobs", job, "supervisor.json"), "utf8")).pid;
}

/** The runner reports a changed file once a checkpoint holds it. */
function checkpointed({ dataDir }, file) {
  const [job] = readdirSync(join(dataDir, "jobs"));
  const reports = () => readFileSync(join(dataDir, "jobs", job, "reports.jsonl"), "utf8");
  return until(`a checkpoint with ${file}`, () => reports().includes(`"${file}"`));
}

describe.concurrent("a session survives", () => {
  it.for(["SIGKILL", "SIGTERM"])("a runner that gets %s mid-turn, and the turn runs once", async (signal) => {
    const usage = `echo '{"type":"usage","cost_usd":1}'`;
    const script = `echo before; ${usage}; mark started; gate go; echo meanwhile; ${usage}; mark printed; gate end; echo x > x`;
    const { bare, spawn, runner } = await withRunner(script);
    const session = await spawn();
    await session.marked("started");
    await runner.process.stop(signal);
    session.open("go");
    await session.marked("printed");
    await runner.start();
    session.open("end");

    expect(await session.waitFor("Done")).toMatchObject({ cost_usd: "2.00", metrics: { turns: 1 } });
    expect(session.prompts()).toHaveLength(1);
    expect((await session.text()).match(/^(before|meanwhile)$/gm)).toEqual(["before", "meanwhile"]);
    expect(filesOn(bare, session.branch)).toContain("x");
  });

  it("a runner that starts again on a clock that was set back", async () => {
    const { spawn, runner } = await withRunner("echo x > x");
    await runner.process.stop("SIGTERM");
    const { token } = JSON.parse(readFileSync(join(runner.dataDir, "membership.json"), "utf8"));
    const state = { protocol: 1, hostname: "h", slots: 0, agents: [], running: [], finished: [] };
    const tomorrow = await fetch(`${fleet.rondo.url}/api/v1/runner/sync`, {
      method: "POST",
      headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
      body: JSON.stringify({ ...state, serial: Date.now() + 86_400_000 }),
    });
    expect(tomorrow.status).toBe(200);

    await runner.start();
    await (await spawn()).waitFor("Done");
  });

  it("a turn that ends while no runner is there, whose last words are still masked", async () => {
    const { checkout, spawn, runner } = await withRunner("mark started; gate go; cat .env; exit 1", {
      symlinks: [{ source: ".env", target: ".env" }],
    });
    writeFileSync(join(checkout, ".env"), "PGPASSWORD=linked-file-secret\n");
    const session = await spawn();
    await session.marked("started");
    const supervisor = supervisorPid(runner);
    await runner.process.stop("SIGKILL");
    session.open("go");
    await until("the supervisor's end", () => !isRunning(supervisor));
    await runner.start();
    expect((await session.waitFor("Exited")).detail).toContain("PGPASSWORD=[masked]");
    expect(await session.text()).not.toContain("linked-file-secret");
    expect(session.prompts()).toHaveLength(1);
  });

  it("a turn that is ready to push when the runner has died in the middle of a rebase", async () => {
    const { bare, spawn, runner } = await withRunner("mark started; gate go; echo x > x");
    const session = await spawn();
    await session.marked("started");
    const supervisor = supervisorPid(runner);
    await runner.process.stop("SIGKILL");
    session.open("go");
    await until("the supervisor's end", () => !isRunning(supervisor));
    const workspace = join(runner.dataDir, "workspaces", session.id);
    git(workspace, "-c", "sequence.editor=echo break >", "rebase", "--interactive", "HEAD^");
    await runner.start();
    await session.waitFor("Done");
    expect(filesOn(bare, session.branch)).toContain("x");
    expect(session.prompts()).toHaveLength(1);
  });

  it("a runner that dies while it removes the workspace, whose remains are not taken for work", async () => {
    const { name, checkout, spawn } = await fleet.addProject("echo half > half.txt; exit 1");
    const bin = mkdtempSync(join(fleet.rondo.folder, "bin-"));
    const fatalGit = `#!/bin/sh
      case "$*" in *"worktree remove"*) rm "$0"; kill -9 $PPID; exit 1 ;; esac
      PATH="\${PATH#*:}" exec git "$@"`;
    writeFileSync(join(bin, "git"), fatalGit, { mode: 0o755 });
    const runner = await fleet.addRunner({
      projects: [name],
      env: { PATH: `${bin}:${fleet.rondo.env.PATH}` },
    });
    const session = await spawn();
    const { workspace_path } = await session.waitFor("Exited");
    await session.kill();
    expect((await runner.process.done).code).toBe("SIGKILL");
    // As if it had come only halfway through the files.
    mkdirSync(workspace_path);
    writeFileSync(join(workspace_path, "half.txt"), "half\n");
    await runner.start();

    expect((await session.cleaned()).data.kept).toContain(`is on ${session.branch} in`);
    expect(existsSync(workspace_path)).toBe(false);
    expect(filesOn(checkout, session.branch)).toEqual(["README.md", "half.txt"]);
  });

  it("a reboot, with its uncommitted work and a lock that git left", async () => {
    const script = `[ $TURN = 2 ] || { echo half > half.txt; touch "$(git rev-parse --git-dir)/index.lock"; mark pid $$; gate never; }
      git add -A`;
    const { bare, spawn, runner } = await withRunner(script);
    const session = await spawn();
    const agent = Number(await session.marked("pid"));
    await session.waitFor("Working");
    await runner.process.stop("SIGKILL");
    for (const pid of [supervisorPid(runner), agent]) process.kill(pid, "SIGKILL");
    await runner.start();

    await session.waitFor("Done");
    expect(session.prompts()[1]).toMatch(/cut short[\s\S]*machine restarted/);
    expect(filesOn(bare, session.branch)).toContain("half.txt");
  });

  it("a killed supervisor, whose agent is ended before the next one starts", async () => {
    const { spawn, runner } = await withRunner("mark pid-$TURN $$; gate go-$TURN; echo x > x");
    const session = await spawn();
    const first = await session.marked("pid-1");
    process.kill(supervisorPid(runner), "SIGKILL");
    await session.marked("pid-2");
    expect(isRunning(first)).toBe(false);
    session.open("go-2");
    await session.waitFor("Done");
  });

  it.for([
    ["their own clones", { checkout: false }],
    ["one checkout", {}],
    ["clones", { workspace: "clone" }],
  ])("the loss of its machine, between runners with %s", async ([, settings]) => {
    const script = `if [ $TURN = 2 ]; then mark status "$(git status --porcelain; ls)"; gate end; exit; fi
      echo a > committed; git add -A; git commit -qm "First half"
      rm README.md; echo secret > ignored; echo b > uncommitted
      mark started; gate late; echo late > late; git add -A; git commit -qm Late; mark committed`;
    const files = { "README.md": "# Sample\n", ".gitignore": "ignored\n" };
    const {
      name,
      bare,
      spawn,
      runner: lost,
    } = await withRunner(script, { runner_grace: 1, files, ...settings });
    const session = await spawn();
    await session.marked("started");
    await checkpointed(lost, "uncommitted");
    const supervisor = supervisorPid(lost);
    await lost.process.stop("SIGKILL");

    const successor = await fleet.addRunner({ projects: [name] });
    const status = await session.marked("status");
    expect(status).toMatch(/D README.md[\s\S]*\?\? uncommitted/);
    expect(status).not.toContain("ignored");
    expect(session.prompts()[1]).toMatch(
      /Resume briefing[\s\S]*Do the work[\s\S]*First half[\s\S]*uncommitted/,
    );

    session.open("late");
    await until("the old turn's end", () => !isRunning(supervisor));
    await lost.start();
    await until("the old job's end", () => readdirSync(join(lost.dataDir, "jobs")).length === 0);
    expect(git(bare, "branch", "--list", session.branch)).toBe("");

    session.open("end");
    expect((await session.waitFor("Done")).runner_id).toBe((await successor.view()).id);
    expect(filesOn(bare, session.branch)).toEqual(expect.arrayContaining(["committed", "uncommitted"]));
    expect(filesOn(bare, session.branch)).not.toContain("late");
    const events = () => fleet.rondo.events(session.id);
    const kept = await until(
      "both clean-ups",
      async () => (await events()).filter(({ event_type }) => event_type === "SessionCleaned")[1],
    );
    const [, branch, repository] = /is on (\S+) .*in (.+)$/.exec(kept.data.kept);
    expect(filesOn(repository, branch)).toContain("late");
  });

  it.for([
    [true, ["README.md", "half.txt", "x"]],
    [false, ["README.md", "x"]],
  ])("a revoked runner, with checkpoints: %s", async ([checkpoints, expected]) => {
    const script = "[ $TURN = 2 ] || { echo half > half.txt; exit 1; }; echo x > x";
    const { name, bare, spawn, runner } = await withRunner(script, { checkpoints, checkout: false });
    const session = await spawn();
    const { workspace_path } = await session.waitFor("Exited");
    await fleet.rondo.data("DELETE", `/runners/${runner.name}`);
    await fleet.addRunner({ projects: [name] });
    await session.restore();

    await session.waitFor("Done");
    expect(filesOn(bare, session.branch)).toEqual(expected);
    expect(existsSync(join(workspace_path, "half.txt"))).toBe(true);
  });
});
