import { closeSync, existsSync, openSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Credentials } from "../../src/core/model/protocol/job.ts";
import { BACKOFF, delayMs } from "../../src/retry/backoff.ts";
import { type Environment, workEnvironment } from "../environment.ts";
import { closeAfterExit } from "../processes/drain.ts";
import { type Spawn, spawnDirectly } from "../processes/spawn.ts";
import { sendSignal } from "../processes/tree.ts";
import { decodeFields, encodeName } from "./names.ts";

/** Given to every command. The first four turn off background housekeeping, and give up on a server that has stalled. */
const SETTINGS = [
  "gc.auto=0",
  "maintenance.auto=false",
  "http.lowSpeedLimit=1",
  "http.lowSpeedTime=60",
  // Settings of the user's under which the runner's commands would fail, or move the user's other branches.
  "submodule.recurse=false",
  "safe.bareRepository=all",
  "rebase.updateRefs=false",
  "core.safecrlf=false",
  "color.ui=false",
  "color.grep=false",
  "log.showSignature=false",
  "log.showRoot=true",
  "i18n.logOutputEncoding=UTF-8",
  // Settings under which git would overlook a change to a file.
  "core.fsmonitor=",
  "core.untrackedCache=false",
  "core.ignoreStat=false",
  // The logs of refs show who made a commit, and what a forced push has removed.
  "core.logAllRefUpdates=true",
];
/** These commands may hold a token, so they run no hook. The supervisor runs the commands that hooks belong to. */
const NO_HOOKS = "core.hooksPath=/dev/null";
export const UNATTENDED = { GIT_TERMINAL_PROMPT: "0", GIT_EDITOR: "true", LANGUAGE: "en" };
const TIMEOUT_MS = 30 * 60_000;
/** How long output is still read after the exit. A helper that stays, such as a shared SSH connection, keeps it open. */
const DRAIN_MS = 1000;

/** Another git is at work in the same repository: an agent's, or the user's own. */
const BUSY =
  /\.lock': File exists|could not lock config|cannot lock ref .* but expected|failed to read .*commondir/;

const UNREACHABLE =
  /returned error: (408|429|5\d\d)|HTTP (408|429|5\d\d)|could not resolve host|failed to connect|connection (reset|refused|closed)|timed out|too slow|early EOF|hung up|empty reply|stale info|fetch first/i;

/** The remote was reached, but it is overloaded or failing. */
const OUTAGE = /(returned error:|HTTP) (408|429|5\d\d)|too slow|empty reply/i;
/** Either the network is down, or the address is wrong. */
const OFFLINE =
  /could not resolve host|failed to connect|connection (reset|refused|timed out)|network is unreachable/i;

/** Without `--refmap`, the user's own refspecs apply too, and a mirror's would overwrite local branches. */
export const FETCH_FLAGS = [
  "--quiet",
  "--no-tags",
  "--no-recurse-submodules",
  "--no-write-fetch-head",
  "--refmap=",
];

/** A command's standard input: a text, or a list of lines. */
type GitInput = string | string[];

/** Open files that take the place of a command's standard input or output. */
type Redirection = { from?: number; to?: number };

interface GitOptions {
  signal?: AbortSignal;
  /** Starts git in a sandbox. */
  spawn?: Spawn;
}

interface GitExit {
  code: number | null;
  stdout: Buffer;
  stderr: string;
}

export class GitError extends Error {
  override name = "GitError";
  readonly retryable: boolean;
  readonly isOutage: boolean;
  readonly isOffline: boolean;
  readonly stderr: string;

  constructor(args: string[], { stdout, stderr }: GitExit) {
    const said = (stderr || String(stdout)).replace(/^hint:.*\n?/gm, "").trim();
    const command = args.find((arg, index) => arg !== "-c" && args[index - 1] !== "-c");
    super(`git ${command} failed: ${said || "it was stopped"}`);
    this.stderr = stderr;
    this.retryable = UNREACHABLE.test(stderr);
    this.isOutage = OUTAGE.test(stderr);
    this.isOffline = OFFLINE.test(stderr);
  }
}

/** For `catch`: git's complaint as a value. Any other error, as when git cannot start, is thrown on. */
export function gitFailure(error: unknown): GitError {
  if (error instanceof GitError) return error;
  throw error;
}

export type Setting = [key: string, value: string];

/** The variables that add git settings to those which `env` has already. */
export function settingsEnvironment(env: Environment, settings: Setting[]): Environment {
  if (settings.length === 0) return {};
  const first = Number(env.GIT_CONFIG_COUNT ?? 0);
  const entries = settings.flatMap(([key, value], index) => [
    [`GIT_CONFIG_KEY_${first + index}`, key],
    [`GIT_CONFIG_VALUE_${first + index}`, value],
  ]);
  return { ...Object.fromEntries(entries), GIT_CONFIG_COUNT: String(first + settings.length) };
}

/** Runs git in one folder. */
export class Git {
  readonly cwd: string;
  readonly #env: Environment;
  readonly #options: GitOptions;

  constructor(cwd: string, env: Environment, options: GitOptions = {}) {
    this.cwd = cwd;
    this.#env = env;
    this.#options = options;
  }

  at(cwd: string): Git {
    return new Git(cwd, this.#env, this.#options);
  }

  with(env: Environment): Git {
    return new Git(this.cwd, { ...this.#env, ...env }, this.#options);
  }

  /** Its commands end when the signal fires. Use it only for those that are safe to stop at any point, such as a fetch. */
  until(signal: AbortSignal): Git {
    return new Git(this.cwd, this.#env, { ...this.#options, signal });
  }

  /** With these settings in place of the user's. */
  configured(settings: Setting[]): Git {
    return this.with(settingsEnvironment(this.#env, settings));
  }

  /** The token travels in the environment, so it is in no file and in no process list. */
  authorized({ git }: Credentials): Git {
    if (!git) return this;
    const key = `http.${git.origin}/.extraHeader`;
    // The empty value drops any header that the user's configuration sets.
    return this.configured([
      [key, ""],
      [key, `Authorization: Basic ${basicAuth(git)}`],
    ]);
  }

  /** Resolves to its output, without the last newline. */
  async run(args: string[], input?: GitInput): Promise<string> {
    return String(await this.bytes(args, input)).replace(/\n$/, "");
  }

  async bytes(args: string[], input?: GitInput): Promise<Buffer> {
    return (await this.#finish(args, input, [0])).stdout;
  }

  /** Adds its output to a file, so that its size costs no memory. A git in a sandbox need not be able to reach the file. */
  async append(file: string, args: string[], input?: GitInput): Promise<void> {
    const to = openSync(file, "a", 0o600);
    await this.#finish(args, input, [0], { to }).finally(() => closeSync(to));
  }

  /** With a file as its input. */
  async runFrom(file: string, args: string[]): Promise<void> {
    const from = openSync(file, "r");
    await this.#finish(args, undefined, [0], { from }).finally(() => closeSync(from));
  }

  async lines(args: string[], input?: GitInput): Promise<string[]> {
    return (await this.run(args, input)).split("\n").filter((line) => line !== "");
  }

  /** For commands that answer no with exit code 1, which gives null. */
  async ask(args: string[], input?: GitInput): Promise<string | null> {
    const { code, stdout } = await this.#finish(args, input, [0, 1]);
    return code === 0 ? String(stdout).replace(/\n$/, "") : null;
  }

  /** For commands that are given `-z`. A name that is not UTF-8 keeps its bytes, as `names.ts` describes. */
  async list(args: string[], input?: GitInput): Promise<string[]> {
    return decodeFields(await this.bytes(args, input)).filter((item) => item !== "");
  }

  /** Every field of the answer of a command that reads names from its input, and exits with 1 when it has nothing to say. */
  async select(args: string[], names: string[]): Promise<string[]> {
    if (names.length === 0) return [];
    const { stdout } = await this.#finish([...args, "-z", "--stdin"], `${names.join("\0")}\0`, [0, 1]);
    return decodeFields(stdout);
  }

  /** The settings whose key matches. One that has no value is `true`. */
  async settings(pattern: string, flags: string[] = []): Promise<Setting[]> {
    const items = (await this.ask(["config", "-z", ...flags, "--get-regexp", pattern]))?.split("\0") ?? [];
    const rows = items.filter((item) => item !== "").map((item) => item.split("\n"));
    return rows.map(([key = "", value = "true"]) => [key, value]);
  }

  async isSparse(): Promise<boolean> {
    return (await this.ask(["config", "--bool", "core.sparseCheckout"])) === "true";
  }

  /** The untracked files that the repository's ignore rules match. */
  ignoredFiles(...args: string[]): Promise<string[]> {
    return this.list(["ls-files", "-z", "--others", "--ignored", "--exclude-standard", ...args]);
  }

  commitOf(revision: string): Promise<string | null> {
    return this.ask(["rev-parse", "--quiet", "--verify", `${revision}^{commit}`]);
  }

  /** As `commitOf`, for several revisions with one git process. */
  async commitsOf(revisions: string[]): Promise<(string | null)[]> {
    const input = revisions.map((revision) => `${revision}^{commit}`);
    const answers = await this.run(["cat-file", "--batch-check=%(objectname)"], input);
    return answers.split("\n").map((line) => (/^[0-9a-f]+$/.test(line) ? line : null));
  }

  /** The commits of `tips` that none of `others` holds, newest first. An id that git lacks counts as none. */
  commitsBetween(
    others: (string | null | undefined)[],
    tips: string[],
    flags: string[] = [],
  ): Promise<string[]> {
    const revisions = [...tips, ...others.flatMap((other) => (other ? `^${other}` : []))];
    return this.lines(["rev-list", "--ignore-missing", "--topo-order", ...flags, ...revisions, "--"]);
  }

  /** Whether the history of `tip` holds `commit`. */
  async contains(tip: string | null, commit: string): Promise<boolean> {
    if (tip === null) return false;
    return tip === commit || (await this.ask(["merge-base", "--is-ancestor", commit, tip])) !== null;
  }

  /** Tries again while another git holds a lock. Throws unless it then exits with one of the `expected` codes. */
  async #finish(
    args: string[],
    input: GitInput | undefined,
    expected: (number | null)[],
    files: Redirection = {},
  ): Promise<GitExit> {
    for (let attempt = 1; ; attempt++) {
      const exit = await this.#spawn(args, input ?? "", files);
      const isBusy = exit.code !== 0 && BUSY.test(exit.stderr) && attempt < BACKOFF.gitLock.maxAttempts;
      if (!isBusy && expected.includes(exit.code)) return exit;
      if (!isBusy) throw new GitError(args, exit);
      await sleep(delayMs(BACKOFF.gitLock, attempt));
    }
  }

  #spawn(args: string[], input: GitInput, { from, to }: Redirection): Promise<GitExit> {
    const { signal, spawn = spawnDirectly } = this.#options;
    signal?.throwIfAborted();
    // The ceiling keeps git from finding some repository further up when this folder has lost its own.
    const limits = { GIT_OPTIONAL_LOCKS: "0", GIT_CEILING_DIRECTORIES: dirname(this.cwd) };
    const env = { ...this.#env, ...UNATTENDED, ...limits };
    const flags = [NO_HOOKS, ...SETTINGS].flatMap((setting) => ["-c", setting]);
    // It has no terminal at which ssh could ask a question.
    const child = spawn({
      command: "git",
      args: [...flags, ...args],
      cwd: this.cwd,
      env,
      stdio: [from ?? "pipe", to ?? "pipe", "pipe"],
    });
    const output = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
    for (const name of ["stdout", "stderr"] as const) {
      child[name]?.on("data", (chunk: Buffer) => output[name].push(chunk));
    }
    const text = typeof input === "string" ? input : input.map((line) => `${line}\n`).join("");
    child.stdin?.on("error", () => child.stdin?.destroy()).end(encodeName(text));

    const stop = (): void => {
      const isRunning = child.exitCode === null && child.signalCode === null;
      if (child.pid && isRunning) sendSignal(-child.pid, "SIGTERM");
    };
    closeAfterExit(child, DRAIN_MS);
    const timer = setTimeout(stop, TIMEOUT_MS);
    signal?.addEventListener("abort", stop);
    return new Promise<GitExit>((resolve, reject) => {
      child.on("close", (code) =>
        resolve({ code, stdout: Buffer.concat(output.stdout), stderr: String(Buffer.concat(output.stderr)) }),
      );
      child.on("error", (cause) => {
        const reason = existsSync(this.cwd) ? `git cannot start: ${cause.message}` : `${this.cwd} is gone`;
        reject(new Error(reason, { cause }));
      });
    }).finally(() => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", stop);
    });
  }
}

/** Git for a command that the user runs, outside any job. */
export function gitAt(folder: string): Git {
  return new Git(folder, workEnvironment(process.env, null));
}

export function basicAuth({ username, password }: NonNullable<Credentials["git"]>): string {
  return Buffer.from(`${username}:${password}`).toString("base64");
}
