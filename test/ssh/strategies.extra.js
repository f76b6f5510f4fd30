import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "vitest";
import { privateSocket } from "../../system/socket.ts";
import { needProgram } from "../support/programs.js";
import { writeScript } from "../support/sshd.js";
import { until } from "../support/wait.js";
import { startRelay } from "./tmate-relay.js";
import { sharedWorld, untilGone, WAIT } from "./world.js";

const world = sharedWorld();

/** Stands in for `claude remote-control`, which needs Anthropic and a subscription. */
const CLAUDE = `echo "$$ $PWD $*" >> "$HOME/claude-starts"
printf 'Enable Remote Control? (y/n) '
read answer
echo "Continue coding at https://claude.ai/code?environment=env_$answer"
exec cat`;

describe.concurrent("strategies", () => {
  it("tmux, the default, runs the turn in a pane on the host", async (context) => {
    needProgram(context, "tmux");
    const node = await world.node(context, { ssh: { strategy: undefined } });
    await node.connect();
    const { id } = await node.spawn(WAIT);

    const session = await world.rondo.waitFor(id, ({ attach_command }) => attach_command);
    context.expect(session.shared_terminal).toBe(null);
    const [, , socket, , , name] = session.attach_command.split(" ");
    await until("the pane", () =>
      execFileSync("tmux", ["-S", socket, "capture-pane", "-p", "-t", name]).includes(
        `home=${node.host.home}`,
      ),
    );
    node.release();
    await world.rondo.waitFor(id, "Done");
  });

  it("tmate shares that pane for as long as the turn runs, and takes a guest's message", async (context) => {
    const { expect } = context;
    for (const program of ["tmux", "tmate"]) needProgram(context, program);
    const node = await world.node(context, { ssh: { strategy: "tmate" } });
    const relay = await startRelay(node.host, "ssh guest@relay.test");
    context.onTestFinished(relay.stop);
    const { data_dir } = await node.connect();
    const { id } = await node.spawn(WAIT);

    const session = await world.rondo.waitFor(id, ({ shared_terminal }) => shared_terminal);
    expect(session.shared_terminal).toBe("ssh guest@relay.test");
    await until("the turn's output at the relay", () => relay.seen.includes("home="));
    relay.type("And a test\r");
    await until("the message", async () =>
      (await world.rondo.messages(id)).some(({ text }) => text === "And a test"),
    );

    // A window that a guest has opened must not keep the address alive.
    const socket = privateSocket(data_dir, `tmate-${session.attach_command.split(" ").at(-1)}`);
    execFileSync("tmate", ["-S", socket, "new-window", "cat"], { env: node.host.env });
    node.release();
    expect((await world.rondo.waitFor(id, "Done")).shared_terminal).toBe(null);
    await until("tmate to end", () => !relay.isInUse() && !existsSync(socket));
  });

  it("tmate is ended when its relay gives no address, and the turn goes on", async (context) => {
    for (const program of ["tmux", "tmate"]) needProgram(context, program);
    const node = await world.node(context, { ssh: { strategy: "tmate" } });
    const relay = await startRelay(node.host);
    context.onTestFinished(relay.stop);
    await node.connect();
    const { id } = await node.spawn(WAIT);

    await world.untilOutput(id, "The turn has no shared terminal. tmate's relay did not answer");
    await until("tmate to end", () => relay.seen !== "" && !relay.isInUse());
    node.release();
    await world.rondo.waitFor(id, "Done");
    context.expect(await world.output(id)).toContain("resumed");
  });

  it("remote_control starts Claude's once, leaves its question to a person, and stops it", async (context) => {
    const { expect } = context;
    needProgram(context, "tmux");
    const node = await world.node(context, { ssh: { strategy: "remote_control" }, path: "~" });
    const { bin, home } = node.host;
    expect(await node.refusal()).toMatch(/remote control is not.*claude is not installed there/);
    writeScript(join(bin, "claude"), "echo 'You must be logged in'; exit 1");
    expect(await node.refusal()).toContain("ended at once. You must be logged in");

    writeScript(join(bin, "claude"), CLAUDE);
    const waiting = (await node.connect()).remote_control;
    const socket = waiting.attach_command.split(" ")[2];
    try {
      expect(waiting).toMatchObject({ address: null, screen: "Enable Remote Control? (y/n)" });
      execFileSync("tmux", ["-S", socket, "send-keys", "y", "Enter"]);
      const { stdout } = await node.run(["connect", node.name]);
      expect(stdout).toContain("Remote control: https://claude.ai/code?environment=env_y");
    } finally {
      await node.disconnect();
    }

    const [pid, ...start] = readFileSync(join(home, "claude-starts"), "utf8").split(" ");
    expect(start.join(" ")).toBe(`${home} remote-control --name ${node.name} --spawn same-dir\n`);
    await untilGone(Number(pid));
  });
});
