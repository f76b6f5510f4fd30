import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { afterAll, expect } from "vitest";
import { setUpFleet } from "../runner/fleet.js";
import { git } from "../support/git.js";
import { scmConfig, WEBHOOK_SECRET } from "../support/github-project.js";
import { say, shell, startModel } from "../support/model.js";
import { RONDO_BIN } from "../support/process.js";
import { until } from "../support/wait.js";

/** One server, one scripted model and one real runner for a file's tests. The runner is `world.runner`. */
export function steeringWorld({ runner = {} } = {}) {
  const scripts = new Map();
  let model;
  let cloneCount = 0;
  const world = setUpFleet({
    runner,
    async server() {
      model = await startModel((conversation) => {
        const said = conversation.prompts.join();
        const [, script] = [...scripts].find(([task]) => said.includes(task)) ?? [];
        return script && conversation.tools.length > 0 ? script(conversation) : say("No script");
      });
      return { model, agents: ["claude", "codex", "opencode"] };
    },
  });
  afterAll(() => model.stop());

  /** With `github`, the project's repository is a new one of that stand-in, as `repo`. */
  async function addProject(script, { github, ...settings }) {
    const project = await world.addProject(script, settings);
    if (!github) return project;
    const repo = await github.createRepository({ name: project.name });
    const view = await project.configure({ repo: repo.cloneUrl, scm_config: scmConfig(github, repo) });
    repo.setWebhook({ url: view.webhook_url, secret: WEBHOOK_SECRET });
    return { ...project, repo };
  }

  /** A session of the shell agent, with its project. */
  world.spawn = async (script, settings) => {
    const project = await addProject(script, { checkout: false, ...settings });
    return { ...project, session: await project.spawn() };
  };

  /**
   * A real agent whose model plays `steps`, one for each call, whatever it is told. A function is called for its step.
   * `calls` has what the model was sent in each call, as text.
   */
  world.spawnAgent = async (steps, settings) => {
    const project = await addProject("", {
      checkout: false,
      agent: "claude-code",
      agent_config: {},
      ...settings,
    });
    const task = `The task of ${project.name}.`;
    const calls = [];
    scripts.set(task, ({ messages }) => {
      const step = steps[calls.push(JSON.stringify(messages)) - 1] ?? say("Done.");
      return typeof step === "function" ? step(calls.at(-1)) : step;
    });
    return { ...project, task, calls, session: await project.spawn({ prompt: task }) };
  };

  /** Resolves once Claude Code has read the message from its input, which it notes in its own log. */
  world.queuedInAgent = ({ id }, text) =>
    until(`"${text}" in the queue of Claude Code`, () => {
      const search = ["-rlsE", "--include=*.jsonl", `"enqueue".*${text}`, world.rondo.folder];
      return spawnSync("grep", search, { encoding: "utf8" }).stdout.includes(id);
    });

  world.interrupt = ({ id }, message) =>
    world.rondo.data("POST", `/sessions/${id}/send`, { message, interrupt: true });

  /** A person's own clone, which no runner knows. */
  world.clone = (bare) => {
    const path = join(world.rondo.folder, `person${++cloneCount}`);
    git(world.rondo.folder, "clone", "--quiet", bare, path);
    return placeAt(world.rondo, path);
  };

  /** A session that is in the middle of `HALF_DONE`, and a person's clone as `mine`. `more` follows in later turns. */
  world.halfDone = async (settings, more = "") => {
    const project = await world.spawn(`${HALF_DONE}\n${more}`, settings);
    await project.session.marked("working");
    return { ...project, mine: world.clone(project.bare) };
  };

  /** Resolves to a function that calls a tool of `rondo mcp`, which runs in `cwd`. */
  world.mcp = async (context, cwd) => {
    const { env, url, token } = world.rondo;
    const client = new Client({ name: "test", version: "1" });
    const program = { command: process.execPath, args: [RONDO_BIN, "mcp"], cwd };
    await client.connect(
      new StdioClientTransport({ ...program, env: { ...env, RONDO_URL: url, RONDO_TOKEN: token } }),
    );
    context.onTestFinished(() => client.close());
    return async (name, input) => {
      const result = await client.callTool({ name: `rondo_${name}`, arguments: input });
      return result.structuredContent ?? expect.fail(result.content[0].text);
    };
  };
  return world;
}

export function placeAt(rondo, path) {
  const run = (...args) => rondo.cli(args, { cwd: path });
  return {
    path,
    run,
    /** Resolves to the result of a command that has to succeed. */
    async rondo(...args) {
      const { code, stdout, stderr } = await run(...args, "--json");
      expect(code, stderr).toBe(0);
      return JSON.parse(stdout);
    },
    git: (...args) => git(path, ...args),
    read: (name) => readFileSync(join(path, name), "utf8"),
    write(name, text) {
      mkdirSync(dirname(join(path, name)), { recursive: true });
      writeFileSync(join(path, name), text);
    },
  };
}

/** A step that keeps a real agent in a tool call. It waits in the workspace, which a sandbox lets it read. */
export const WAIT = shell("touch .waiting; while [ -e .waiting ]; do sleep 0.1; done");

/** Resolves to the file that holds the agent in `WAIT`. Removing it lets the agent go on. */
export async function waiting(session) {
  const { workspace_path } = await session.waitFor((view) => view.workspace_path !== null);
  const file = join(workspace_path, ".waiting");
  await until(
    async () => `the agent's tool call in ${await session.text()}`,
    () => existsSync(file),
  );
  return file;
}

/** What a session has spent whose model was called that often. Each call reports the same tokens. */
export function spentOn(calls) {
  const metrics = { input_tokens: 1000 * calls, output_tokens: 100 * calls };
  return { metrics, cost_usd: String((6 * calls) / 1000) };
}

/** Its first turn makes a commit, leaves more uncommitted, and never ends by itself. */
const HALF_DONE = `if [ $TURN = 1 ]; then
  echo one > committed; git add .; git commit -qm "Begin"; echo two > loose; echo changed > README.md
  mark working; gate never
fi; mark seen "$(git log -1 --format=%s): $(ls | LC_ALL=C sort | xargs)"`;

export const timesIn = (text, words) => text.split(words).length - 1;

/** The content of each file of a branch, but for the README that every sample repository has. */
export function contentsOf(bare, branch) {
  const names = git(bare, "ls-tree", "-r", "--name-only", branch).split("\n");
  return Object.fromEntries(
    names
      .filter((name) => name !== "README.md")
      .map((name) => [name, git(bare, "show", `${branch}:${name}`)]),
  );
}
