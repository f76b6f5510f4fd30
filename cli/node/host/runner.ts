import { spawn } from "node:child_process";
import { closeSync, existsSync, openSync, readdirSync, readFileSync, renameSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { runnerLockFile } from "../../../runner/entry/folders.ts";
import { expandHome } from "../../../system/environment.ts";
import { JsonFile } from "../../../system/json-file.ts";
import { lockHolder } from "../../../system/lock.ts";
import { terminate } from "../../../system/processes/terminate.ts";
import { installedPath } from "../../installation.ts";
import type { RunnerMembership } from "../../runners/join.ts";
import { loginEnvironment } from "./login.ts";
import type { HostedRunner, RunnerSettings, Started } from "./orders.ts";

const START_UP_SECS = 15;
const LAST_LINES = 3;

interface RunnerLaunch extends RunnerSettings {
  program: string;
  workspaceRoot: string;
}

/** A runner on this host. Its folder is named for its id, so the runners of several servers keep apart. */
export class NodeRunner {
  readonly dataDir: string;
  readonly #id: string;
  readonly #lockFile: string;
  readonly #membership: JsonFile<RunnerMembership>;
  readonly #launch: JsonFile<RunnerLaunch>;

  constructor(id: string) {
    if (!/^[\w-]+$/.test(id)) throw new Error(`${id} is not a runner's id`);
    this.#id = id;
    this.dataDir = join(homedir(), ".rondo", "nodes", id);
    this.#lockFile = runnerLockFile(this.dataDir);
    this.#membership = new JsonFile(join(this.dataDir, "membership.json"));
    this.#launch = new JsonFile(join(this.dataDir, "launch.json"));
  }

  get isEnrolled(): boolean {
    return existsSync(this.#membership.path);
  }

  get workspaces(): string {
    return this.#launch.read()?.workspaceRoot ?? join(this.dataDir, "workspaces");
  }

  enrol(url: string, token: string): void {
    this.#membership.write({ url, token, joinedWith: null });
  }

  async describe(): Promise<HostedRunner> {
    const lockFile = this.#lockFile;
    return { id: this.#id, pid: (await lockHolder(lockFile))?.pid ?? null, lockFile };
  }

  /** Starts the runner. If it already runs with other settings or from another build, it is restarted, and its turns go on. */
  async start(settings: RunnerSettings, timeoutSecs: number): Promise<Started> {
    const { dataDir } = this;
    const membership = this.#membership.read();
    if (!membership) throw new Error(`The runner's folder, ${dataDir}, is gone`);
    const workspaceRoot = resolve(
      homedir(),
      expandHome(settings.workspaceRoot ?? join(dataDir, "workspaces")),
    );
    const launch = { ...settings, workspaceRoot, program: installedPath("rondo.js") };

    const { pid } = await this.describe();
    if (pid && isDeepStrictEqual(this.#launch.read(), launch)) return { outcome: "running", pid, dataDir };
    this.#refuseToStrand(workspaceRoot);

    await this.stop();
    this.enrol(launch.url, membership.token);
    const started = await this.#spawn(launch, timeoutSecs + START_UP_SECS);
    return { outcome: pid ? "restarted" : "started", pid: started, dataDir };
  }

  /** Resolves to whether it ran. */
  async stop(): Promise<boolean> {
    const holder = await lockHolder(this.#lockFile);
    if (holder) await terminate(holder, "SIGTERM");
    return holder !== null;
  }

  /** Refuses a new workspace root while the old one holds workspaces, because the runner would no longer find them. */
  #refuseToStrand(workspaceRoot: string): void {
    const earlier = this.workspaces;
    if (earlier === workspaceRoot || !existsSync(earlier)) return;
    if (!readdirSync(earlier).some((name) => name.endsWith(".state"))) return;
    throw new Error(
      `${earlier} still holds workspaces. Put node_config.workspace_root back, and change it once their sessions have been cleaned up`,
    );
  }

  /** Resolves to its pid once the server has answered it. */
  async #spawn(launch: RunnerLaunch, timeoutSecs: number): Promise<number> {
    const { program, slots, labels, idleTimeoutSecs, workspaceRoot } = launch;
    const args = [
      ...[program, "runner", "--json", "--data", this.dataDir, "--workspace-root", workspaceRoot],
      ...["--slots", String(slots), ...labels.map((label) => `--labels=${label}`)],
      ...(idleTimeoutSecs > 0 ? ["--idle-timeout", String(Math.ceil(idleTimeoutSecs))] : []),
    ];
    const env = await loginEnvironment();
    this.#launch.write(launch);

    const logFile = join(this.dataDir, "runner.log");
    if (existsSync(logFile)) renameSync(logFile, `${logFile}.1`);
    const log = openSync(logFile, "a", 0o600);
    const child = spawn(process.execPath, args, {
      cwd: homedir(),
      env,
      detached: true,
      stdio: ["ignore", "pipe", log],
    });
    closeSync(log);

    const failure = await new Promise<string | null>((settle) => {
      child.stdout?.once("data", () => settle(null));
      child.on("error", (error) => settle(`did not start: ${error.message}`));
      child.on("close", () => settle("ended at once"));
      setTimeout(
        settle,
        Math.min(timeoutSecs, 240) * 1000,
        `cannot reach the server at ${launch.url}`,
      ).unref();
    });
    child.stdout?.destroy();
    child.unref();
    if (failure === null && child.pid) return child.pid;

    child.kill();
    const lastLines = readFileSync(logFile, "utf8").trim().split("\n").slice(-LAST_LINES);
    throw new Error([`The runner ${failure}. From ${logFile}:`, ...lastLines].join("\n"));
  }
}
