import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { describe, it } from "vitest";
import { git } from "../support/git.js";
import { plainProject } from "../support/plain-project.js";
import { RONDO_BIN } from "../support/process.js";
import { findProgram, needProgram } from "../support/programs.js";
import { listen, writeScript } from "../support/sshd.js";
import { until } from "../support/wait.js";
import { sharedWorld, untilGone, WAIT } from "./world.js";

const world = sharedWorld();

describe.concurrent("a runner on an SSH host", { timeout: 300_000 }, () => {
  it("runs the project there and nowhere else, from connect to disconnect", async (context) => {
    const { expect } = context;
    const { rondo } = world;
    const node = await world.node(context, {
      runner_labels: ["gpu"],
      node_config: { slots: 2, ennio_binary_path: "/opt/ennio-node" },
    });
    writeFileSync(join(node.host.home, ".profile"), "echo Welcome; export FROM_PROFILE=read");
    const local = rondo.launch(["runner", "--data", join(rondo.folder, "local"), "--labels", "gpu"]);
    await local.waitForOutput(/Taking jobs/);

    const { id } = await node.spawn();
    await rondo.waitFor(id, (session) => JSON.stringify(session).includes(`rondo node connect ${node.name}`));
    expect(await node.status()).toMatchObject({ state: "disconnected", runner: null });

    const connected = await node.connect();
    expect(connected).toMatchObject({
      outcome: "started",
      tunnel_port: node.ssh.node_config.port,
      runner: { node: node.nodeName, online: true, slots: 2, labels: ["gpu"], agents: ["command", "acp"] },
    });
    const session = await rondo.waitFor(id, "Done");
    expect(session.runner_id).toBe(connected.runner.id);
    expect(await world.output(id)).toContain(`home=${node.host.home} pane= profile=read token=`);
    expect(git(node.project.repo, "show", `${session.branch}:result.txt`)).toBe("done");

    await local.stop();
    const other = await (await plainProject(rondo)).spawn();
    await rondo.waitFor(other.id, (each) => JSON.stringify(each).includes("No runner is connected."));

    const status = await node.run(["status", "127.0.0.1"]);
    expect(status.code).toBe(0);
    expect(status.stdout).toMatch(new RegExp(`${node.nodeName} +online +\\d/2 +up`));
    expect((await node.run(["list"])).stdout).toMatch(
      new RegExp(`${node.name} +${node.nodeName} +node +online`),
    );

    const keeper = node.tunnel().process.pid;
    expect(await node.disconnect()).toMatchObject({ was_running: true, running_turns: 0 });
    await Promise.all([connected.pid, keeper].map(untilGone));
    const away = await node.run(["status"]);
    expect(away.code).toBe(1);
    expect(away.stdout).toContain(`rondo node connect ${node.name}`);

    const events = (await rondo.data("GET", "/events?limit=500")).filter(
      ({ data }) => data?.runner_id === connected.runner.id && data.host,
    );
    expect(new Set(events.map((event) => event.event_type))).toEqual(
      new Set(["NodeLaunched", "NodeConnected", "NodeHealthCheck", "NodeDisconnected"]),
    );
  });

  it("runs a project in the host's sandbox", async (context) => {
    const { expect } = context;
    needProgram(context, "bwrap");
    const script =
      'test -z "$(ls -A $(dirname "$PWD") | grep -v "^$RONDO_SESSION_ID")" && test ! -e "$CANARY" && echo inside > result.txt';
    const node = await world.node(context, {
      sandbox: true,
      agent_config: { command: ["sh", "-c", script] },
    });
    const canary = join(node.host.home, "canary");
    writeFileSync(canary, "");
    await world.rondo.addProject({ ...node.project, env: { CANARY: canary } });

    expect((await node.connect()).runner.sandbox).toBe(true);
    const session = await world.rondo.waitFor((await node.spawn()).id, "Done");
    expect(git(node.project.repo, "show", `${session.branch}:result.txt`)).toBe("inside");
  });

  it("is one runner however often it is connected, and its turn outlives a change of settings", async (context) => {
    const { expect } = context;
    const node = await world.node(context, { node_config: { workspace_root: "~/my work" } });
    const both = await Promise.all([node.connect(), node.connect()]);
    expect(both.map(({ outcome }) => outcome).sort()).toEqual(["running", "started"]);
    expect(both[0].pid).toBe(both[1].pid);
    const keeper = node.tunnel().process;

    const { id } = await node.spawn(WAIT);
    await world.untilOutput(id, "home=");
    expect((await world.rondo.session(id)).workspace_path).toBe(join(node.host.home, "my work", id));

    node.ssh.node_config.workspace_root = "elsewhere";
    expect(await node.refusal()).toContain("my work still holds workspaces");
    Object.assign(node.ssh.node_config, { workspace_root: "my work", slots: 7 });
    expect(await node.connect()).toMatchObject({ outcome: "restarted", runner: { slots: 7 } });
    expect(node.tunnel().process).toEqual(keeper);

    expect(await node.disconnect()).toMatchObject({ was_running: true, running_turns: 1 });
    node.release();
    await node.connect();
    await world.rondo.waitFor(id, "Done");
    expect(readFileSync(join(node.host.home, "turns"), "utf8")).toBe("turn\n");
    expect(await node.runners()).toHaveLength(1);
    expect(node.host.commands().match(/--input-type/g)).toHaveLength(1);
  });

  it("finishes a turn after the tunnel has been cut, and after it has gone silent", async (context) => {
    const { expect } = context;
    const node = await world.node(context, { ssh: { keepalive_interval: "1s" } });
    const { runner } = await node.connect();
    const { id } = await node.spawn(WAIT);
    await world.untilOutput(id, "home=");

    node.host.line.freeze();
    const log = join(world.rondo.home, ".rondo", "tunnels", `${runner.id}.log`);
    await until("a new tunnel", () => /Keepalive timeout.*tunnel is up/s.test(readFileSync(log, "utf8")));

    node.host.line.cut();
    await until("the cut to be noticed", () => node.tunnel().state === "reconnecting");
    node.release();
    const { workspace_path } = await world.rondo.session(id);
    await until("the agent to finish alone", () => existsSync(join(workspace_path, "result.txt")));
    node.host.line.mend();

    await world.rondo.waitFor(id, "Done");
    expect((await world.output(id)).match(/home=|resumed/g)).toEqual(["home=", "resumed"]);
    expect(readFileSync(join(node.host.home, "turns"), "utf8")).toBe("turn\n");
  });

  it("says why a tunnel is down, gives up on a host whose key is revoked, and connects again", async (context) => {
    const { expect } = context;
    const node = await world.node(context);
    const first = await node.connect();
    const trusted = readFileSync(node.knownHosts, "utf8");

    writeFileSync(node.knownHosts, `@revoked ${trusted}`);
    node.host.line.cut();
    node.host.line.mend();
    await untilGone(node.tunnel().process.pid);
    expect((await node.status()).tunnel).toMatchObject({
      state: "down",
      error: expect.stringContaining("revoked"),
    });

    writeFileSync(node.knownHosts, trusted);
    expect(await node.connect()).toMatchObject({
      outcome: "running",
      pid: first.pid,
      runner: { online: true },
    });

    await world.rondo.data("DELETE", `/runners/${first.runner.id}`);
    await untilGone(first.pid);
    expect((await node.connect()).runner.id).not.toBe(first.runner.id);
  });

  it("uses the host's own copy and a given join token, and ends with its tunnel when idle", async (context) => {
    const { expect } = context;
    const node = await world.node(context, {
      node_config: { rondo_binary_path: "~/rondo", idle_timeout: "2s" },
    });
    const { home } = node.host;
    const invite = async (fields) => (await world.rondo.data("POST", "/runners/join-tokens", fields)).token;
    expect(await node.refusal()).toContain(`There is no ${home}/rondo on ${node.nodeName}`);

    cpSync(join(dirname(RONDO_BIN), "programs"), join(home, "dist", "programs"), { recursive: true });
    cpSync(RONDO_BIN, join(home, "dist", "rondo.js"));
    writeFileSync(join(home, "package.json"), '{"type":"module"}');
    symlinkSync(join(home, "dist", "rondo.js"), join(home, "rondo"));
    node.ssh.node_config.auth_token = await invite({});
    expect(await node.refusal()).toContain("auth_token was not made for the node");
    const everyRunner = await world.rondo.data("GET", "/runners");
    expect(everyRunner.map(({ name }) => name)).not.toContain(node.nodeName);

    node.ssh.node_config.auth_token = await invite({ node: node.nodeName, projects: [node.name] });
    const { pid, runner } = await node.connect();
    expect(runner.projects).toEqual([node.name]);
    expect(readdirSync(join(home, ".rondo"))).toEqual(["nodes"]);
    await untilGone(pid);
    await until("the tunnel to end", () => !node.tunnel());
  });
});

describe.concurrent("rondo node connect", () => {
  it("names what the host lacks, and finds a Node that only the profile has", async (context) => {
    const { expect } = context;
    const node = await world.node(context, { sshd: { barePath: true } });
    const { bin, home } = node.host;
    for (const name of ["tail", "printenv", "sleep"]) symlinkSync(findProgram(name), join(bin, name));
    writeScript(join(bin, "node"), "echo v18.19.0");
    expect(await node.refusal()).toContain(`lacks Node 20.12 or newer (${bin}/node is v18.19.0) and git`);
    expect(await node.runners()).toEqual([]);

    symlinkSync(findProgram("git"), join(bin, "git"));
    symlinkSync(process.execPath, join(home, "node"));
    writeFileSync(join(home, ".profile"), 'export PATH="$PATH:$HOME"');
    node.ssh.node_config.ennio_binary_path = writeScript(
      join(home, "other-program"),
      "echo 'unexpected argument' >&2",
    );
    expect(await node.refusal()).toContain("does not answer as Rondo does: unexpected argument");
  });

  it("starts no runner when the tunnel's port is taken", async (context) => {
    const squatter = createServer();
    context.onTestFinished(() => squatter.close());
    const node = await world.node(context, { node_config: { port: await listen(squatter) } });

    context.expect(await node.refusal()).toContain("set another node_config.port");
    context.expect(await node.runners()).toMatchObject([{ last_seen_at: null }]);
  });

  it("refuses what the file or the server does not have, before it calls the host", async (context) => {
    const { expect } = context;
    const node = await world.node(context, { node_config: { enabled: false } });
    expect(await node.refusal()).toContain("turned off by node_config.enabled");
    expect((await node.run(["connect", "nope"])).stderr).toContain(`Projects on SSH hosts: ${node.name}`);
    expect((await node.run(["status", "nope"])).stderr).toContain("Hosts: 127.0.0.1");
    expect(await node.disconnect()).toMatchObject({ was_running: false });

    node.ssh.node_config.enabled = true;
    node.ssh.username = "somebody";
    expect(await node.refusal()).toContain("rondo config apply");
    const list = await node.run(["list", "--json"], { RONDO_URL: "http://127.0.0.1:9" });
    expect(JSON.parse(list.stdout)).toMatchObject([{ project: node.name, state: "unknown" }]);
    delete node.project.ssh_config;
    expect(await node.refusal()).toContain("has no ssh_config");
    expect(node.host.log()).not.toContain("Accepted");
  });
});
