// Agent Orchestrator with its default settings, in an emptied environment and on a tmux server of its own.
import { execFileSync, fork, spawnSync } from "node:child_process";
import { on, once } from "node:events";
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { git } from "../../support/git.js";
import { findProgram } from "../../support/programs.js";
import { connectGh } from "./gh.js";

export const PEER = "Agent Orchestrator 0.2.0";
/** Its default. The benchmarks do not set it, and only time their own steps by it. */
export const PEER_POLL_MS = 30_000;

const HERE = fileURLToPath(new URL(".", import.meta.url));

function ensureInstalled() {
  const stamp = join(HERE, "node_modules", ".installed-lock");
  const lock = readFileSync(join(HERE, "package-lock.json"), "utf8");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === lock) return;
  process.stderr.write(`Installing ${PEER}...\n`);
  execFileSync("npm", ["ci", "--prefix", HERE, "--ignore-scripts", "--no-audit", "--no-fund"], { cwd: HERE });
  writeFileSync(stamp, lock);
}

function writeConfig(folder, repo, names) {
  const projects = names.map((name) => {
    const path = join(folder, name);
    git(folder, "clone", "--quiet", repo.barePath, path);
    // Its default skips Claude Code's permissions, which Claude Code refuses to do as root.
    const agentConfig = { permissions: "default" };
    return [name, { repo: repo.fullName, path, sessionPrefix: name, agentConfig }];
  });
  const file = join(folder, "agent-orchestrator.yaml");
  writeFileSync(file, JSON.stringify({ projects: Object.fromEntries(projects) }));
  return file;
}

/** Each of `projects` is a checkout of `repo`, with a poll of its own. */
export async function startPeer({ folder, github, repo, agent, projects }) {
  ensureInstalled();
  const home = join(folder, "peer-home");
  mkdirSync(home);
  const checkouts = projects.map((name) => join(home, name));
  const gh = await connectGh(home, github);
  const env = {
    ...agent.environment(home, checkouts),
    ...gh.env,
    TMUX_TMPDIR: home,
    TMPDIR: home,
    SHELL: "/bin/sh",
  };
  symlinkSync(findProgram("gh"), join(env.PATH.split(delimiter)[0], "gh"));
  const host = fork(join(HERE, "host.js"), [writeConfig(home, repo, projects)], {
    cwd: home,
    env,
    silent: true,
  });
  host.setMaxListeners(0).stdout.resume();
  const complaints = text(host.stderr);

  let lastId = 0;
  async function call(name, ...args) {
    const id = ++lastId;
    host.send({ id, call: name, args });
    for await (const [answer] of on(host, "message", { close: ["exit"] })) {
      if (answer.id !== id) continue;
      if (answer.error) throw new Error(`${PEER} failed: ${answer.error}`);
      return answer.result;
    }
    throw new Error(`${PEER} has exited: ${await complaints}`);
  }

  return {
    /** The peer leaves it to the agent to open the pull request, and finds it by its branch. */
    async openPull(project) {
      const task = `Work on ${project}.`;
      const { id, branch } = await call("spawn", project, task);
      await agent.heardAt(task, 0);
      const { number } = repo.openPullRequest({
        head: branch,
        files: { "work.txt": project },
        as: github.login,
      });
      return { id, number, project, task };
    },
    /** Resolves to the time of the project's first poll. */
    watch: (project) => call("watch", project),
    status: async (id) => (await call("session", id)).status,
    async stop() {
      if (host.kill()) await once(host, "exit");
      spawnSync("tmux", ["kill-server"], { env });
      gh.stop();
    },
  };
}
