import { spawn } from "node:child_process";
import { rmSync } from "node:fs";
import { createInterface } from "node:readline";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { JsonFile } from "../../system/json-file.ts";
import type { ProcessId } from "../../system/processes/identity.ts";
import { listProcesses } from "../../system/processes/table.ts";
import { terminate } from "../../system/processes/terminate.ts";
import { type DataFolder, dataFolder } from "../data-folder.ts";
import { installedPath } from "../installation.ts";
import { modernNode } from "../modern-node.js";
import { HOST_COMMAND, type HostMessage } from "./host-process.ts";
import { openLog } from "./log-file.ts";
import type { WorkerdOptions } from "./workerd.ts";

const STOP_PATIENCE_MS = 5000;

export interface WorkerHost {
  /** Resolves to the URL. */
  ready: Promise<string>;
  /** Rejects when the host ends without having been stopped. */
  lost: Promise<never>;
  stop(): Promise<void>;
}

/** Ends the processes of an earlier start that was killed together with its host. Hold the lock first. */
export async function endLeftovers(folder: DataFolder): Promise<ProcessId[]> {
  const leftovers = new JsonFile<ProcessId[]>(folder.processes).readIfWhole() ?? [];
  await Promise.all(leftovers.map((id) => terminate(id, "SIGKILL")));
  rmSync(folder.processes, { force: true });
  return leftovers;
}

/** workerd reads these too: it would export spans of its own, and refuses to start on a protocol that it lacks. */
function withoutTelemetry(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !name.startsWith("OTEL_")));
}

/**
 * Runs the Worker in a child, under a Node that is new enough for Miniflare. Each of the two ends workerd when
 * the other dies. The child has its own process group, so Ctrl+C leaves it time to hear the runner's last sync.
 */
export function startHost(options: WorkerdOptions): WorkerHost {
  const folder = dataFolder(options.dataDir);
  const child = spawn(modernNode(), [installedPath("rondo.js"), HOST_COMMAND], {
    detached: true,
    env: withoutTelemetry(process.env),
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  const log = openLog(folder.log);
  for (const input of [child.stdout, child.stderr]) {
    if (input) createInterface({ input }).on("line", log);
  }

  const recordGroup = async (): Promise<void> => {
    const members = (await listProcesses()).filter(({ group }) => group === child.pid);
    new JsonFile(folder.processes).write(members);
  };
  const exited = new Promise<string>((resolve) => {
    child.on("error", (error) => resolve(error.message));
    child.on("exit", (code, signal) => resolve(signal ?? `exit code ${code}`));
  });
  const lost = exited.then((how) => {
    throw new Error(`The server's process ended (${how}). See ${folder.log}`);
  });
  const ready = new Promise<string>((resolve, reject) => {
    lost.catch(reject);
    child.on("message", (message: HostMessage) => {
      if (message.type === "launched") recordGroup().catch(reject);
      else if (message.type === "ready") resolve(message.url);
      else reject(new Error(`The server did not start: ${oneLine(message.error, 300)}. See ${folder.log}`));
    });
  });
  child.send(options);

  async function stop(): Promise<void> {
    if (child.connected) child.disconnect();
    const timer = setTimeout(() => child.kill("SIGKILL"), STOP_PATIENCE_MS);
    await exited;
    clearTimeout(timer);
    await recordGroup();
    await endLeftovers(folder);
  }

  return { ready, lost, stop };
}
