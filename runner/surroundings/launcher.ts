/** How a job starts its programs: with the session's variables and ports, and in its sandbox if it has one. */
import type { ChildProcess } from "node:child_process";
import { mkdirSync } from "node:fs";
import type { AgentConfig, AgentName } from "../../src/core/model/settings/agents/agent.ts";
import { type Environment, expandHome } from "../../system/environment.ts";
import { type Invocation, type Spawn, spawnDirectly } from "../../system/processes/spawn.ts";
import type { Launch } from "../agents/agent.ts";
import { logsDir, scratchDir } from "../layout.ts";
import type { Boundary } from "../sandbox/boundary/boundary.ts";
import { insideVariables } from "../sandbox/enclosure.ts";
import type { Sandbox } from "../sandbox/sandbox.ts";
import { secretsIn } from "../secrets/known.ts";
import type { Workspace } from "../workspaces/workspace.ts";
import { claimPorts, portsFrom } from "./ports.ts";

export interface Launcher {
  /** What its programs get. */
  env: Environment;
  isSandboxed: boolean;
  /** Values that its programs have, and that must be masked. */
  secrets: string[];
  start(launch: Launch, stdio?: Invocation["stdio"]): ChildProcess;
  /** Takes what a program has printed, to find in it what the sandbox has refused. */
  observe(output: string): void;
  /** What the sandbox has refused so far, each with the setting that would allow it. */
  refusals: string[];
  close(): void;
}

export interface LauncherRequest {
  /** The runner's variables, with the job's own. */
  env: Environment;
  /** Null when no agent is to run. */
  agent: { name: AgentName; config: AgentConfig } | null;
  notice(text: string): void;
}

function launcherOf(cwd: string, env: Environment, sandbox: Sandbox | null): Launcher {
  const spawn: Spawn = sandbox?.spawn ?? spawnDirectly;
  return {
    env,
    isSandboxed: sandbox !== null,
    secrets: sandbox?.secrets ?? [],
    start({ command, args, env: changes }, stdio = ["pipe", "pipe", "pipe"]) {
      const entries = Object.entries({ ...env, ...changes }).filter(
        (entry): entry is [string, string] => entry[1] !== undefined,
      );
      return spawn({ command: expandHome(command), args, cwd, env: Object.fromEntries(entries), stdio });
    },
    observe: (output) => sandbox?.observe(output, env.RONDO_PORT ? portsFrom(Number(env.RONDO_PORT)) : []),
    refusals: sandbox?.refusals ?? [],
    close: () => sandbox?.close(),
  };
}

/** Loaded only for a job that has a sandbox. */
export function sandboxModule(): Promise<typeof import("../sandbox/sandbox.ts")> {
  return import("../sandbox/sandbox.ts");
}

/** For a model that only reads in `folder`. It gets none of the project's variables. */
export async function readingLauncher(
  folder: string,
  boundary: Boundary | undefined,
  request: LauncherRequest,
): Promise<Launcher> {
  if (!boundary) return launcherOf(folder, request.env, null);
  const sandbox = await (await sandboxModule()).openSandbox(boundary, {
    ...request,
    added: {},
    isReadOnly: true,
    signer: null,
  });
  return launcherOf(folder, sandbox.env, sandbox);
}

/** A value may refer to the session's variables and to those above it. Any other `${NAME}` stays as it is. */
function expanded(variables: Environment, known: Environment): Environment {
  const result: Environment = {};
  for (const [name, value] of Object.entries(variables)) {
    const visible = new Map(Object.entries({ ...known, ...result }));
    result[name] = value.replace(/\$\{(\w+)\}/g, (reference, each: string) => visible.get(each) ?? reference);
  }
  return result;
}

/** For the programs of a session, with the project's `variables`. */
export async function sessionLauncher(
  workspace: Workspace,
  variables: Environment,
  request: LauncherRequest,
): Promise<Launcher> {
  const { path, record } = workspace;
  const ports = await claimPorts(workspace, request.notice);
  try {
    const folders = { RONDO_SCRATCH: scratchDir(path), RONDO_LOGS: logsDir(path) };
    for (const folder of Object.values(folders)) mkdirSync(folder, { recursive: true, mode: 0o700 });
    const numbered = portsFrom(ports.first).map((port, index) => [
      index ? `RONDO_PORT_${index}` : "RONDO_PORT",
      String(port),
    ]);
    const env: Environment = { ...request.env, ...Object.fromEntries(numbered), ...folders, PWD: path };

    const boundary = record.sandbox;
    const added = expanded(variables, boundary ? { ...insideVariables(boundary, env), PWD: path } : env);
    const inside = {
      ...request,
      env,
      added,
      isReadOnly: false,
      signer: record.signs ? workspace.sourceGit : null,
    };
    const sandbox = boundary ? await (await sandboxModule()).openSandbox(boundary, inside) : null;
    const base = sandbox?.env ?? { ...env, ...added };
    const launcher = launcherOf(path, { ...base, ...workspace.gitEnvironment(base) }, sandbox);
    const close = (): void => {
      ports.release();
      launcher.close();
    };
    return { ...launcher, secrets: [...launcher.secrets, ...secretsIn(added)], close };
  } catch (error) {
    ports.release();
    throw error;
  }
}
