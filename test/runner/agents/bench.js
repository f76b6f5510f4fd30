import { execFileSync, spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { AGENTS } from "../../../runner/agents/index.ts";
import { agentConfigSchema } from "../../../src/core/model/settings/agents/agent.ts";
import { agentEnvironment, startModel } from "../../support/model.js";

export const program = (name) => fileURLToPath(new URL(`programs/${name}`, import.meta.url));

/**
 * A git worktree with a scratch HOME, and a host that runs turns in it. It lasts for the current test.
 * With a `script`, the real agents are on the PATH and talk to a scripted model.
 */
export async function openBench(agent, { script, config: standing = {}, env: extraEnv = {} } = {}) {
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
  mkdirSync(repository);
  gitIn(repository, "init", "--quiet");
  gitIn(repository, "commit", "--quiet", "--allow-empty", "--message", "Start");
  gitIn(repository, "worktree", "add", "--quiet", "-b", "task", workspace);

  const place = ({ config, conversationId = null } = {}) => ({
    config: agentConfigSchema.parse({ ...standing, ...config }),
    workspace,
    stateDir,
    conversationId,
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

  /** Starts a turn. Its record fills as it runs, and `done` resolves to the record with its `result`. */
  function start({ prompt = "Go.", rules = [], instructions = "", env: turnEnv, ...rest } = {}) {
    const record = new TurnRecord();
    const turn = { ...place(rest), prompt, rules, instructions };
    record.done = AGENTS[agent]
      .run(turn, hostFor(record, turnEnv))
      .then((result) => Object.assign(record, { result }));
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
