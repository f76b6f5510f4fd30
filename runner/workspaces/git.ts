import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Credentials } from "../../src/core/protocol/job.ts";
import type { Environment } from "../environment.ts";
import { sendSignal } from "../processes/tree.ts";

/** No hook runs, since an agent can write one. Nothing waits for a person, or for a server that has stalled. */
const SETTINGS = [
  "core.hooksPath=/dev/null",
  "gc.auto=0",
  "maintenance.auto=false",
  "http.lowSpeedLimit=1",
  "http.lowSpeedTime=60",
  // Settings of the user's under which the runner's commands would fail, or move the user's other branches.
  "submodule.recurse=false",
  "safe.bareRepository=all",
  "remote.origin.mirror=false",
  "rebase.updateRefs=false",
  "color.grep=false",
];
const UNATTENDED = { GIT_TERMINAL_PROMPT: "0", GIT_EDITOR: "true", GIT_OPTIONAL_LOCKS: "0", LANGUAGE: "en" };
const TIMEOUT_MS = 30 * 60_000;
/** How long output is still read after the exit. A helper that stays, such as a shared SSH connection, keeps it open. */
const DRAIN_MS = 1000;

/** Another git is at work in the same repository: an agent's, or the user's own. */
const BUSY =
  /\.lock': File exists|could not lock config|cannot lock ref .* but expected|failed to read .*commondir/;
const BUSY_PAUSES_MS = [50, 100, 200, 400, 800, 1600, 3200];

const UNREACHABLE =
  /returned error: (408|429|5\d\d)|HTTP (408|429|5\d\d)|could not resolve host|failed to connect|connection (reset|refused|closed)|timed out|too slow|early EOF|hung up|empty reply|stale info|fetch first/i;

/** The remote is there, and in trouble. */
const OUTAGE = /(returned error:|HTTP) (408|429|5\d\d)|too slow|empty reply/i;
/** Either the network is down, or the address is wrong. */
const OFFLINE =
  /could not resolve host|failed to connect|connection (reset|refused|timed out)|network is unreachable/i;

interface Finished {
  code: number | null;
  stdout: string;
  stderr: string;
}

export class GitError extends Error {
  override name = "GitError";
  readonly retryable: boolean;
  readonly isOutage: boolean;
  readonly isOffline: boolean;

  constructor(args: string[], { stdout, stderr }: Finished) {
    const said = (stderr || stdout).replace(/^hint:.*\n?/gm, "").trim();
    const command = args.find((arg, index) => arg !== "-c" && args[index - 1] !== "-c");
    super(`git ${command} failed: ${said || "it was stopped"}`);
    this.retryable = UNREACHABLE.test(stderr);
    this.isOutage = OUTAGE.test(stderr);
    this.isOffline = OFFLINE.test(stderr);
  }
}

/** Runs git in one folder. */
export class Git {
  readonly cwd: string;
  readonly #env: Environment;
  readonly #signal: AbortSignal | undefined;

  constructor(cwd: string, env: Environment, signal?: AbortSignal) {
    this.cwd = cwd;
    this.#env = env;
    this.#signal = signal;
  }

  at(cwd: string): Git {
    return new Git(cwd, this.#env, this.#signal);
  }

  with(env: Environment): Git {
    return new Git(this.cwd, { ...this.#env, ...env }, this.#signal);
  }

  /** For a call over the network, which is safe to stop at any point. */
  until(signal: AbortSignal): Git {
    return new Git(this.cwd, this.#env, signal);
  }

  /** The token travels in the environment, so it is in no file and in no process list. */
  authorized({ git }: Credentials): Git {
    if (!git) return this;
    const first = Number(this.#env.GIT_CONFIG_COUNT ?? 0);
    // The empty value drops any header that the user's configuration sets.
    const values = ["", `Authorization: Basic ${basicAuth(git)}`];
    const entries = values.flatMap((value, index) => [
      [`GIT_CONFIG_KEY_${first + index}`, `http.${git.origin}/.extraHeader`],
      [`GIT_CONFIG_VALUE_${first + index}`, value],
    ]);
    return this.with({ ...Object.fromEntries(entries), GIT_CONFIG_COUNT: String(first + values.length) });
  }

  /** Resolves to its output, without the last newline. */
  async run(args: string[], input?: string): Promise<string> {
    const finished = await this.#patiently(args, input);
    if (finished.code !== 0) throw new GitError(args, finished);
    return finished.stdout.replace(/\n$/, "");
  }

  /** For commands that answer no with exit code 1, which gives null. */
  async ask(args: string[]): Promise<string | null> {
    const finished = await this.#patiently(args);
    if (finished.code !== 0 && finished.code !== 1) throw new GitError(args, finished);
    return finished.code === 0 ? finished.stdout.replace(/\n$/, "") : null;
  }

  /** For commands that are given `-z`. */
  async list(args: string[]): Promise<string[]> {
    return (await this.run(args)).split("\0").filter((item) => item !== "");
  }

  commitOf(revision: string): Promise<string | null> {
    return this.ask(["rev-parse", "--quiet", "--verify", `${revision}^{commit}`]);
  }

  /** As `commitOf`, in one process. */
  async commitsOf(revisions: string[]): Promise<(string | null)[]> {
    const input = revisions.map((revision) => `${revision}^{commit}\n`).join("");
    const answers = await this.run(["cat-file", "--batch-check=%(objectname)"], input);
    return answers.split("\n").map((line) => (/^[0-9a-f]+$/.test(line) ? line : null));
  }

  /** Whether the history of `tip` holds `commit`. */
  async contains(tip: string | null, commit: string): Promise<boolean> {
    if (tip === null) return false;
    return tip === commit || (await this.ask(["merge-base", "--is-ancestor", commit, tip])) !== null;
  }

  async #patiently(args: string[], input?: string): Promise<Finished> {
    for (let attempt = 0; ; attempt++) {
      const finished = await this.#spawn(args, input);
      const pauseMs = BUSY_PAUSES_MS[attempt];
      if (finished.code === 0 || pauseMs === undefined || !BUSY.test(finished.stderr)) return finished;
      await sleep(pauseMs);
    }
  }

  #spawn(args: string[], input = ""): Promise<Finished> {
    this.#signal?.throwIfAborted();
    // The ceiling keeps git from finding some repository further up when this folder has lost its own.
    const env = { ...this.#env, ...UNATTENDED, GIT_CEILING_DIRECTORIES: dirname(this.cwd) };
    const flags = SETTINGS.flatMap((setting) => ["-c", setting]);
    // Detached, it has no terminal at which ssh could ask a question.
    const child = spawn("git", [...flags, ...args], { cwd: this.cwd, env, detached: true });
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"] as const) {
      child[name].setEncoding("utf8").on("data", (text: string) => {
        output[name] += text;
      });
    }
    child.stdin.on("error", () => child.stdin.destroy()).end(input);

    const stop = (): void => {
      const isRunning = child.exitCode === null && child.signalCode === null;
      if (child.pid && isRunning) sendSignal(-child.pid, "SIGTERM");
    };
    const letGo = (): void => {
      child.stdout.destroy();
      child.stderr.destroy();
    };
    // The immediate lets the event loop empty the pipes once more, however late the timer fires.
    child.once("exit", () => setTimeout(() => setImmediate(letGo), DRAIN_MS).unref());
    const timer = setTimeout(stop, TIMEOUT_MS);
    this.#signal?.addEventListener("abort", stop);
    return new Promise<Finished>((resolve, reject) => {
      child.on("close", (code) => resolve({ code, ...output }));
      child.on("error", (cause) => {
        const reason = existsSync(this.cwd) ? `git cannot start: ${cause.message}` : `${this.cwd} is gone`;
        reject(new Error(reason, { cause }));
      });
    }).finally(() => {
      clearTimeout(timer);
      this.#signal?.removeEventListener("abort", stop);
    });
  }
}

export function basicAuth({ username, password }: NonNullable<Credentials["git"]>): string {
  return Buffer.from(`${username}:${password}`).toString("base64");
}
