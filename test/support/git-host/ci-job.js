import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";
import { GIT_ENVIRONMENT } from "./bare-repository.js";

const DEFAULT_TIMEOUT_MS = 120_000;

/**
 * Runs a job's `command` in a fresh checkout of one commit, under `folder`. Resolves to `{ exitCode, log }`.
 * The exit code is null when the job timed out or the signal `stopping` ended it.
 */
export async function runCiJob(job, { barePath, name, sha, folder, stopping, onStart }) {
  const home = await mkdtemp(join(folder, "job-"));
  const cwd = join(home, name);
  try {
    await mkdir(cwd);
    const git = (...args) => promisify(execFile)("git", args, { cwd, env: GIT_ENVIRONMENT });
    await git("clone", "--quiet", "--shared", "--no-checkout", barePath, ".");
    await git("checkout", "--quiet", "--detach", sha);
    if (stopping.aborted) return { exitCode: null, log: "" };
    onStart?.();
    const env = {
      PATH: `${dirname(process.execPath)}:${process.env.PATH}`,
      HOME: home,
      CI: "true",
      ...job.env,
    };
    return await runCommand(job, { cwd, env }, stopping);
  } finally {
    await rm(home, { recursive: true, force: true, maxRetries: 3 });
  }
}

async function runCommand({ command, timeoutMs = DEFAULT_TIMEOUT_MS }, options, stopping) {
  const child = spawn("sh", ["-ec", `exec 2>&1\n${command}`], {
    ...options,
    detached: true,
    stdio: ["ignore", "pipe", "ignore"],
  });
  const end = () => endGroup(child.pid);
  const timer = setTimeout(end, timeoutMs);
  stopping.addEventListener("abort", end);
  const [log, [exitCode]] = await Promise.all([text(child.stdout), once(child, "exit").finally(end)]);
  clearTimeout(timer);
  stopping.removeEventListener("abort", end);
  return { exitCode, log };
}

function endGroup(pid) {
  try {
    process.kill(-pid, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}
