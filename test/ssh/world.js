import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect } from "vitest";
import { identify } from "../../system/processes/identity.ts";
import { sendSignal } from "../../system/processes/tree.ts";
import { createRepository } from "../support/git.js";
import { needProgram } from "../support/programs.js";
import { startRondo } from "../support/rondo.js";
import { freePort, startSshd } from "../support/sshd.js";
import { until } from "../support/wait.js";

/** Says where it runs. On the prompt `WAIT`, it then waits for the file `go` in its home. */
const AGENT = `prompt=$(cat)
echo turn >> "$HOME/turns"
echo "home=$HOME pane=\${TMUX_PANE:+yes} profile=$FROM_PROFILE token=$RONDO_TOKEN"
case "$prompt" in *WAIT*) until [ -e "$HOME/go" ] || [ ! -d "$HOME" ]; do sleep 0.3; done; echo resumed ;; esac
echo done > result.txt`;

export const WAIT = { prompt: "WAIT" };

export const untilGone = (pid) => until(`process ${pid} to end`, async () => !(await identify(pid)));

export const knownName = (host) => `[127.0.0.1]:${host.port}`;

/** One server for a file's tests. Each test gets its own host and project from `world.node`. */
export function sharedWorld(options = { runner: false }) {
  const world = {};
  let count = 0;
  beforeAll(async () => {
    world.rondo = await startRondo(options);
  });
  afterAll(() => world.rondo.stop());

  /** `sshd` has the options of `startSshd`, or `host` is a host of the test's own. The rest is the project. */
  world.node = async (context, { sshd, host: given, ssh = {}, node_config = {}, ...settings } = {}) => {
    const { rondo } = world;
    for (const program of ["sshd", "ssh-keygen"]) needProgram(context, program);
    const name = `remote${++count}`;
    const host = given ?? (await startSshd(sshd));
    const knownHosts = join(host.folder, "known_hosts");
    writeFileSync(knownHosts, `${knownName(host)} ${host.hostKeys.ed25519.public}\n`);

    const project = {
      name,
      repo: createRepository(host.folder, name).bare,
      agent: "command",
      agent_config: { command: ["sh", "-c", AGENT] },
      ssh_config: {
        host: "127.0.0.1",
        port: host.port,
        username: host.username,
        auth: { type: "key", path: host.key?.path },
        strategy: "node",
        known_hosts_path: knownHosts,
        ...ssh,
        node_config: { port: await freePort(), ...node_config },
      },
      ...settings,
    };
    await rondo.addProject(project);

    const file = join(rondo.folder, `${name}.yaml`);
    const run = (args, env) => {
      writeFileSync(file, JSON.stringify({ projects: [project] }));
      return rondo.cli(["node", ...args, "--config", file], { env });
    };
    const data = async (args, env) => {
      const { code, stdout, stderr } = await run([...args, "--json"], env);
      expect(code, stderr).toBe(0);
      return JSON.parse(stdout);
    };
    const nodeName = `${host.username}@127.0.0.1:${host.port}`;
    context.onTestFinished(() => tearDown(rondo, host, nodeName));

    return {
      name,
      nodeName,
      host,
      project,
      ssh: project.ssh_config,
      knownHosts,
      run,
      connect: (env) => data(["connect", name], env),
      disconnect: (env) => data(["disconnect", name], env),
      status: async () => JSON.parse((await run(["status", name, "--json"])).stdout)[0],
      /** Resolves to what a `connect` that must fail says. */
      async refusal(env) {
        const { code, stdout, stderr } = await run(["connect", name], env);
        expect({ code, stdout }, stderr).toEqual({ code: 1, stdout: "" });
        return stderr;
      },
      runners: async () => (await rondo.data("GET", "/runners")).filter(({ node }) => node === nodeName),
      tunnel: () => tunnelRecords(rondo, nodeName)[0],
      spawn: (fields) => rondo.spawn(name, fields),
      release: () => writeFileSync(join(host.home, "go"), ""),
    };
  };

  world.output = async (id) => (await world.rondo.transcript(id)).map(({ text }) => text).join("\n");
  world.untilOutput = (id, text) =>
    until(`${text} in ${id}`, async () => (await world.output(id)).includes(text));
  return world;
}

function recordsIn(folder, fileOf) {
  return (existsSync(folder) ? readdirSync(folder) : []).flatMap((name) => {
    try {
      return fileOf(name) ? JSON.parse(readFileSync(join(folder, fileOf(name)), "utf8")) : [];
    } catch (error) {
      if (error.code === "ENOENT") return [];
      throw error;
    }
  });
}

function tunnelRecords(rondo, nodeName) {
  const records = recordsIn(join(rondo.home, ".rondo", "tunnels"), (name) => name.endsWith(".json") && name);
  return records.filter(({ node }) => node === nodeName);
}

/** Runners and tunnels are detached, so those that a test leaves are ended by their recorded ids. */
async function tearDown(rondo, host, nodeName) {
  const runners = recordsIn(join(host.home, ".rondo", "nodes"), (id) => join(id, "runner.lock"));
  for (const { pid, started } of [
    ...tunnelRecords(rondo, nodeName).map((each) => each.process),
    ...runners,
  ]) {
    if ((await identify(pid))?.started !== started) continue;
    sendSignal(pid, "SIGKILL");
    await untilGone(pid);
  }
  await host.stop();
}
