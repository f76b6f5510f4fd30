import type { ChildProcessByStdio } from "node:child_process";
import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";
import { formatSeconds } from "../../src/core/model/settings/values/duration.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import type { Environment } from "../../system/environment.ts";
import { endTree } from "../../system/processes/tree.ts";
import { JOB_VARIABLE } from "../jobs/folder.ts";
import type { Masker } from "../secrets/mask.ts";
import { readExcerpt } from "./output.ts";

const STDERR_BYTES = 600;
/** How long the pipes are still read once the command's processes have been ended. */
const DRAIN_MS = 5000;

export interface CiCommand {
  line: string;
  /** An empty folder that is the command's alone. It also marks the command's processes. */
  folder: string;
  env: Environment;
  timeoutSecs: number;
  excerptBytes: number;
  masker: Masker;
  signal: AbortSignal;
}

export interface CommandResult {
  output: string;
  errors: string;
  /** Continues the sentence "The command". Null when it has exited with 0. */
  fault: string | null;
}

/** Ends whatever the command in that folder has started, also under an earlier runner process. */
export async function endCommand(folder: string, group?: number): Promise<void> {
  await endTree({ roots: [], groups: group ? [group] : [], markers: [`${JOB_VARIABLE}=${folder}`] });
}

async function awaitExit(
  child: ChildProcessByStdio<null, Readable, Readable>,
  { timeoutSecs, signal }: CiCommand,
): Promise<string | null> {
  const timeout = AbortSignal.timeout(Math.ceil(timeoutSecs * 1000));
  try {
    const [code, endedBy] = await once(child, "exit", { signal: AbortSignal.any([signal, timeout]) });
    if (endedBy) return `was ended by ${endedBy}`;
    return code === 0 ? null : `exited with code ${code}`;
  } catch (error) {
    if (timeout.aborted) return `was stopped after the timeout of ${formatSeconds(timeoutSecs)}`;
    return `could not run: ${errorMessage(error)}`;
  }
}

/** Runs the command under `sh`, and leaves no process of it behind. Throws if `signal` stops it. */
export async function runCommand(command: CiCommand): Promise<CommandResult> {
  const { line, folder, env, excerptBytes, masker, signal } = command;
  signal.throwIfAborted();
  const child = spawn("/bin/sh", ["-c", line], {
    cwd: folder,
    env: { ...env, PWD: folder, [JOB_VARIABLE]: folder },
    stdio: ["ignore", "pipe", "pipe"],
    detached: true,
  });
  const reading = Promise.all([
    readExcerpt(child.stdout, excerptBytes, masker),
    readExcerpt(child.stderr, STDERR_BYTES, masker),
  ]);
  const ending = awaitExit(child, command).then(async (fault) => {
    await endCommand(folder, child.pid);
    for (const pipe of [child.stdout, child.stderr]) setTimeout(() => pipe.destroy(), DRAIN_MS).unref();
    return fault;
  });
  const [[output, errors], fault] = await Promise.all([reading, ending]);
  if (fault) signal.throwIfAborted();
  return { output, errors, fault };
}
