import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readFolder } from "../support/folder.js";
import { needProgram } from "../support/programs.js";
import { until } from "../support/wait.js";
import { isRunning, setUpFleet } from "./fleet.js";

const fleet = setUpFleet({ runner: null });

function tmuxAt(socket) {
  const { env } = fleet.rondo;
  return (...args) => execFileSync("tmux", ["-S", socket, ...args], { env, encoding: "utf8" });
}

async function spawnInPane(context, script, { runtime = "tmux", ...runner } = {}) {
  needProgram(context, "tmux");
  const project = await fleet.addProject(script, { runtime: runtime ?? undefined });
  const added = await fleet.addRunner({ projects: [project.name], ...runner });
  const session = await project.spawn();
  const { attach_command } = await session.waitFor((view) => view.attach_command);
  const [, socket, pane] = /^tmux -S (\S+) attach -t (\S+)$/.exec(attach_command);
  return { session, runner: added, socket, pane, tmux: tmuxAt(socket) };
}

describe.concurrent("the tmux runtime", () => {
  it("is the default, shows the transcript, and takes a typed line as a message", async (context) => {
    const script = 'echo $TURN > n; printf "Reading the \\033[2Jcode\\n"; gate go';
    const { session, pane, tmux } = await spawnInPane(context, script, { runtime: null });
    const shows = (text) => until(text, () => tmux("capture-pane", "-p", "-t", pane).includes(text));
    await shows("Reading the code");
    await shows("> Do the work");

    const long = `Also ${"this and ".repeat(600)}that`;
    tmux("send-keys", "-t", pane, "C-c");
    tmux("send-keys", "-t", pane, "-l", `${long}\r`);
    await shows("Queued");
    session.open("go");
    await session.waitFor("Done");
    expect(session.prompts()[1]).toBe(long);
  });

  it("keeps the turn through a kill -9 of the runner, also from a folder too deep for a socket", async (context) => {
    const name = "deep".repeat(25);
    const { session, runner } = await spawnInPane(context, "mark started; gate go; echo x > x", { name });
    await session.marked("started");
    await runner.process.stop("SIGKILL");
    await runner.start();
    session.open("go");
    await session.waitFor("Done");
    expect(session.prompts()).toHaveLength(1);
  });

  it("leaves the user's own tmux alone, also when the runner was started inside it", async (context) => {
    needProgram(context, "tmux");
    const socket = join(fleet.rondo.folder, "user.sock");
    const own = tmuxAt(socket);
    own("new-session", "-d", "-s", "mine", "sleep 600");
    context.onTestFinished(() => own("kill-server"));

    const env = { TMUX: `${socket},1,0` };
    const { session } = await spawnInPane(context, 'mark tmux "[$TMUX]"; gate never', { env });
    expect(await session.marked("tmux")).toBe("[]");
    await session.kill();
    await session.cleaned();
    expect(own("list-sessions", "-F", "#S")).toBe("mine\n");
  });

  it("ends the agent when its pane is closed, and goes on with a new turn", async (context) => {
    const { session, pane, tmux } = await spawnInPane(
      context,
      "echo x > x; [ $TURN = 2 ] || { mark pid $$; gate never; }",
    );
    const agent = await session.marked("pid");
    tmux("kill-session", "-t", pane);
    await session.waitFor("Done");
    expect(isRunning(agent)).toBe(false);
  });
});

describe.concurrent("the supervisor that stands by", () => {
  async function withSpare(context, runtime) {
    needProgram(context, "tmux");
    const project = await fleet.addProject("mark supervisor $PPID", { runtime });
    const runner = await fleet.addRunner({ projects: [project.name] });
    const turn = async () => Number(await (await project.spawn()).marked("supervisor"));
    const spare = () =>
      until("a spare supervisor", () => {
        const files = [...readFolder(join(runner.dataDir, "standby"))];
        const [, content] = files.find(([path]) => path.endsWith("supervisor.json")) ?? [];
        return content && JSON.parse(content).pid;
      });
    await turn();
    return { runner, turn, spare };
  }

  it("takes the next turn, and leaves with a runner that is killed", async (context) => {
    const { runner, turn, spare } = await withSpare(context, "tmux");
    const first = await spare();
    expect(await turn()).toBe(first);

    const second = await spare();
    await runner.process.stop("SIGKILL");
    await until("the spare's end", () => !isRunning(second));
  });

  it("is not missed when it has died", async (context) => {
    const { turn, spare } = await withSpare(context, "process");
    const dead = await spare();
    process.kill(dead, "SIGKILL");
    await until("the spare's end", () => !isRunning(dead));
    expect(await turn()).not.toBe(dead);
  });
});
