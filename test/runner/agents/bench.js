import { execFileSync, spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { AGENTS } from "../../../runner/agents/index.ts";
import { drawBoundary } from "../../../runner/sandbox/boundary/boundary.ts";
import { openSandbox } from "../../../runner/sandbox/sandbox.ts";
import { giveSettings } from "../../../runner/workspaces/mirror/settings.ts";
import { readConfiguration } from "../../../runner/workspaces/repository/configuration.ts";
import { agentConfigSchema } from "../../../src/core/model/settings/agents/agent.ts";
import { Git } from "../../../system/git/git.ts";
import { agentEnvironment, startModel } from "../../support/model.js";

export const program = (name) => fileURLToPath(new URL(`programs/${name}`, import.meta.url));

/**
 * A git worktree with a scratch HOME, and a host that runs turns in it. It lasts for the current test.
 * With a `script`, the real agents are on the PATH and talk to a scripted model.
 * With `sandbox`, it is a repository of its own, and each turn runs in a sandbox.
 */
export async function openBench(
  agent,
  { script, config: standing = {}, env: extraEnv = {}, sandbox = false } = {},
) {
  const home = realpathSync(mkdtempSync(join(tmpdir(), "rondo-agents-")));
  const model = script && (await startModel(script));
  const env = {
    ...agentEnvironment(model ? { home, model } : { home, model: { url: "http://127.0.0.1" }, agents: [] }),
    ...extraEnv,
  };
  const children = [];
  onTestFinished(async () => {
    for (const child of children) endGroup(child);
    await model?.stop();
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  });

  const [repository, workspace, stateDir] = ["repository", "work space", "state"].map((name) =>
    join(home, name),
  );
  const gitIn = (cwd, ...args) => execFileSync("git", args, { cwd, env, encoding: "utf8" }).trim();
  const first = sandbox ? workspace : repository;
  mkdirSync(first);
  gitIn(first, "init", "--quiet");
  gitIn(first, "commit", "--quiet", "--allow-empty", "--message", "Start");
  if (sandbox) gitIn(workspace, "switch", "--quiet", "--create", "task");
  else gitIn(repository, "worktree", "add", "--quiet", "-b", "task", workspace);

  const place = ({ config, conversationId = null } = {}) => ({
    config: agentConfigSchema.parse({ ...standing, ...config }),
    workspace,
    stateDir,
    conversationId,
    isSandboxed: sandbox,
  });

  function hostFor(record = new TurnRecord(), turnEnv = {}) {
    const host = {
      env: { ...env, ...turnEnv },
      emit: (event) => record.events.push(event),
      start(launch) {
        const options = { cwd: workspace, env: { ...host.env, ...launch.env }, detached: true };
        record.launch = launch;
        record.child = spawn(launch.command, launch.args, options);
        children.push(record.child);
        return record.child;
      },
    };
    return host;
  }

  async function runSandboxed(turn, record) {
    const grants = { network: [], read: [], write: [], env: [] };
    const confinement = { grants, isInsisted: false, secret: [], tokens: [], cache: null };
    const own = [{ path: stateDir, reach: "write" }];
    const boundary = drawBoundary(
      confinement,
      { workspace, folder: join(home, "sandbox"), checkout: null, needed: [], linked: [], own },
      env,
    );
    giveSettings(boundary, await readConfiguration(new Git(workspace, env)), env);
    const notice = (text) => record.refusals.push(text);
    const inside = await openSandbox(boundary, {
      env,
      added: {},
      agent: { name: agent, config: turn.config },
      isReadOnly: false,
      signer: null,
      notice,
    });
    const start = (launch) => {
      const invocation = {
        ...launch,
        cwd: workspace,
        env: { ...inside.env, ...launch.env },
        stdio: ["pipe", "pipe", "pipe"],
      };
      Object.assign(record, { launch, child: inside.spawn(invocation) });
      children.push(record.child);
      return record.child;
    };
    return AGENTS[agent].run(turn, { ...hostFor(record), env: inside.env, start }).finally(inside.close);
  }

  /** Starts a turn. Its record fills as it runs, and `done` resolves to the record with its `result`. */
  function start({ prompt = "Go.", rules = [], instructions = "", env: turnEnv, ...rest } = {}) {
    const record = new TurnRecord();
    const turn = { ...place(rest), prompt, rules, instructions };
    const running = sandbox ? runSandboxed(turn, record) : AGENTS[agent].run(turn, hostFor(record, turnEnv));
    record.done = running.then((result) => Object.assign(record, { result }));
    return record;
  }

  /** Runs a turn whose program prints `lines`, as programs/replay.js describes. */
  function replay(lines, { exit = 0, stderr = "", config, env: turnEnv, ...turn } = {}) {
    const sample = join(home, "sample.json");
    writeFileSync(sample, JSON.stringify({ lines, exit, stderr }));
    const path = program("replay.js");
    return start({ ...turn, config: { path, ...config }, env: { SAMPLE: sample, ...turnEnv } }).done;
  }

  const run = (turn) => start(turn).done;
  return {
    home,
    env,
    model,
    workspace,
    stateDir,
    place,
    hostFor,
    start,
    run,
    replay,
    git: (...args) => gitIn(workspace, ...args),
  };
}

export function endGroup(child) {
  try {
    if (child.pid) process.kill(-child.pid, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

export class TurnRecord {
  events = [];
  /** What its sandbox has refused. */
  refusals = [];

  of(type) {
    return this.events.filter((event) => event.type === type);
  }

  texts(kind) {
    return this.of("entry")
      .filter((entry) => entry.kind === kind)
      .map((entry) => entry.text);
  }

  details(activity) {
    return this.of("activity")
      .filter((event) => event.activity === activity)
      .map((event) => event.detail);
  }

  get conversationId() {
    return this.of("conversation").at(-1)?.id;
  }

  get usages() {
    return this.of("usage").map((event) => event.usage);
  }

  /** The sum of the usage reports. The cost is null when none names one. */
  get spent() {
    const sum = (field) => this.usages.reduce((total, usage) => total + usage[field], 0);
    return {
      input: sum("input_tokens"),
      output: sum("output_tokens"),
      cacheRead: sum("cache_read_tokens"),
      cacheWrite: sum("cache_write_tokens"),
      cost: this.usages.some((usage) => usage.cost_nano_usd !== null) ? sum("cost_nano_usd") : null,
    };
  }
}
