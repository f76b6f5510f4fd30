import { workEnvironment } from "../../system/environment.ts";
import { takeLock } from "../../system/lock.ts";
import { createLog } from "../../system/log.ts";
import { Daemon, type RunnerOptions } from "../daemon.ts";
import { Standbys } from "../jobs/standby.ts";
import { createLayout } from "../layout.ts";
import { findSandboxFault } from "../sandbox/probe.ts";
import { secretsIn } from "../secrets/known.ts";
import { startTracing } from "../tracer.ts";
import { folderInUse, runnerLockFile } from "./folders.ts";

export interface RunningDaemon {
  /** Turns go on, and the next runner on this folder picks them up. */
  stop(): Promise<void>;
  /** Rejects when the server has refused the runner. */
  done: Promise<void>;
  /** Why it has no sandbox, with the remedy. Null when it has one. */
  sandboxFault: string | null;
}

/** Resolves once the server has answered, however long that takes, or the runner was stopped. */
export async function startRunner(options: RunnerOptions): Promise<RunningDaemon> {
  const { server, dataDir } = options;
  const layout = createLayout(dataDir, options.workspaceRoot, options.repositoryRoot);
  const env = workEnvironment(process.env, server.token);
  const sandbox = {
    fault: await findSandboxFault(env),
    insisted: options.sandbox ?? null,
    trustedCommands: options.trustedCommands?.map((command) => command.trim()) ?? [],
    secret: options.secretPaths ?? [],
  };
  if (sandbox.insisted && sandbox.fault)
    throw new Error(`This runner is to insist on a sandbox, and has none. ${sandbox.fault}`);
  const unlock = await takeLock(runnerLockFile(layout.root), (pid) => folderInUse(dataDir, pid));

  const log = createLog(options.log);
  const tracing = startTracing(process.env, log);
  if (sandbox.fault) log("info", "no sandbox", { error: sandbox.fault });
  const daemon = new Daemon(options, {
    layout,
    agentPaths: options.agentPaths ?? {},
    env,
    secrets: [server.token, ...secretsIn(process.env), ...(options.secrets ?? [])],
    log,
    standbys: new Standbys({ layout, env, log }),
    sandbox,
    tracer: tracing.tracer,
  });
  options.signal?.addEventListener("abort", daemon.stop);
  if (options.signal?.aborted) daemon.stop();

  let done = Promise.resolve();
  await new Promise<void>((resolve, reject) => {
    done = daemon.run(resolve).finally(tracing.stop).finally(unlock);
    done.then(resolve, reject);
  });
  const stop = async (): Promise<void> => {
    daemon.stop();
    await Promise.allSettled([done]);
  };
  return { stop, done, sandboxFault: sandbox.fault };
}
