import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { dataOf } from "../../client/client.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { readTraceSettings, TRACE_VARIABLES } from "../../src/trace/settings.ts";
import { reasonOf } from "../../system/files.ts";
import { identifySelf } from "../../system/processes/identity.ts";
import { applyConfig, noteWarnings } from "../config/apply.ts";
import { findConfigFile } from "../config/find.ts";
import { type LoadedConfig, loadConfig } from "../config/load.ts";
import { clientFor } from "../connection.ts";
import { type DataFolder, dataFolder, defaultDataDir } from "../data-folder.ts";
import { note, printJson, printLines } from "../output.ts";
import { localRunnerSettings } from "../runners/machine.ts";
import { ensurePersonal } from "../runners/personal.ts";
import type { LocalServer } from "./address.ts";
import { endLeftovers, startHost } from "./host.ts";
import { localKeys } from "./keys.ts";
import { lockDataFolder } from "./lock.ts";
import { openLog } from "./log-file.ts";
import { requireFreePort } from "./port.ts";
import { publishAddress } from "./signpost.ts";
import { ownerToken, runnerToken } from "./tokens.ts";
import { nextSteps, noSandboxWarning, welcome } from "./welcome.ts";

export interface ServeOptions {
  port?: number;
  data?: string;
  config?: string;
  slots?: number;
  runner: boolean;
  sandbox?: boolean;
  personal?: boolean;
  json?: boolean;
}

const DEFAULT_PORT = 3000;
/** A killed workerd counts as gone while its last threads still hold the port. */
const LAST_THREAD_MS = 10_000;

/** The Worker's variables that come from this process's environment. */
function passedVariables(): Record<string, string> {
  try {
    readTraceSettings(process.env, "rondo");
  } catch (error) {
    note(`warning: Traces are off: ${errorMessage(error)}`);
  }
  const names = ["RONDO_GITHUB_URL", "RONDO_LOG_LEVEL", ...TRACE_VARIABLES];
  return Object.fromEntries(names.map((name) => [name, process.env[name] ?? ""]));
}

function openDataFolder(path: string): DataFolder {
  try {
    const isNew = mkdirSync(path, { recursive: true, mode: 0o700 }) !== undefined;
    // It holds tokens, and may lie inside a repository.
    if (isNew) writeFileSync(join(path, ".gitignore"), "*\n");
    return dataFolder(realpathSync(path));
  } catch (error) {
    throw new Error(`Cannot use ${path} as the data folder: ${reasonOf(error)}`, { cause: error });
  }
}

/** The signal handlers are never removed, because under npm one Ctrl+C arrives twice. */
function stopOnSignals(): AbortController {
  const stopping = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stopping.abort());
  return stopping;
}

/** Without a file, the server keeps the configuration that it was last given. Resolves to the projects' names. */
async function configure(server: LocalServer, loaded: LoadedConfig | null): Promise<string[]> {
  const client = clientFor(server);
  const projects = loaded
    ? (await applyConfig(client, loaded)).projects
    : await dataOf(client.projects.$get());
  return projects.map(({ name }) => name);
}

/** Starts the local runner, and resolves to the function that stops it. If the runner fails later, the server goes on. */
async function embedRunner(
  folder: DataFolder,
  server: LocalServer,
  settings: ReturnType<typeof localRunnerSettings>,
  { signal, needsSandbox, personal }: { signal: AbortSignal; needsSandbox: boolean; personal?: boolean },
): Promise<() => Promise<void>> {
  const { startRunner } = await import("../../runner/entry/daemon.ts");
  const link = { url: server.url, token: await runnerToken(folder, server) };
  if (personal) await ensurePersonal(link, async () => server);
  const runner = await startRunner({
    server: link,
    dataDir: folder.runner,
    ...settings,
    secrets: [server.token],
    signal,
    log: openLog(folder.runnerLog),
  });
  if (needsSandbox && runner.sandboxFault)
    note(`warning: The jobs that need a sandbox will wait, since none works here. ${runner.sandboxFault}`);
  runner.done.catch((error: unknown) => note(`warning: The runner has stopped: ${errorMessage(error)}`));
  return () => runner.stop();
}

/** `rondo start`: runs until a signal, and then undoes its steps in reverse. Running turns go on. */
export async function serve(options: ServeOptions): Promise<void> {
  const configFile = options.config ?? findConfigFile();
  const loaded = configFile === null ? null : loadConfig(configFile);
  if (loaded) noteWarnings(loaded);
  const port = options.port ?? loaded?.config.port ?? DEFAULT_PORT;
  const folder = openDataFolder(options.data ?? defaultDataDir());
  const self = await identifySelf();

  const stopping = stopOnSignals();
  const stopped = once(stopping.signal, "abort").then(() => null);
  const undo: (() => unknown)[] = [await lockDataFolder(folder)];
  try {
    const leftovers = await endLeftovers(folder);
    await requireFreePort(port, leftovers.length > 0 ? LAST_THREAD_MS : 0);
    const secret = randomUUID();
    const host = startHost({
      port,
      dataDir: folder.root,
      bindings: {
        ...passedVariables(),
        RONDO_LOCAL: "true",
        RONDO_SETUP_SECRET: secret,
        RONDO_ENCRYPTION_KEYS: localKeys(folder),
      },
    });
    undo.push(host.stop);
    const url = await Promise.race([host.ready, stopped]);
    if (!url) return;

    const server = { url, token: await ownerToken(folder, url, secret), dataDir: folder.root, process: self };
    const projects = await configure(server, loaded);
    const settings = localRunnerSettings(options, loaded?.config.repository_path);
    settings.secretPaths.push(folder.root, ...(loaded ? [loaded.file] : []));
    const unconfined = loaded?.config.projects.filter(({ sandbox }) => sandbox === undefined) ?? [];
    if (unconfined.length > 0 && !(options.runner && settings.sandbox)) note(noSandboxWarning(unconfined));
    const slots = options.runner ? settings.slots : null;
    if (slots !== null) {
      const needsSandbox =
        loaded?.config.projects.some(({ sandbox, ssh_config }) => sandbox && !ssh_config) ?? false;
      undo.push(
        await Promise.race([
          embedRunner(folder, server, settings, {
            signal: stopping.signal,
            needsSandbox,
            personal: options.personal,
          }),
          host.lost,
        ]),
      );
    }
    undo.push(publishAddress(server));

    const started = { server, configFile: loaded?.file ?? null, projects, slots };
    if (options.json && projects.length === 0) note(nextSteps(started).join("\n"));
    if (options.json) printJson({ url, token: server.token });
    else printLines(welcome(started));
    await Promise.race([stopped, host.lost]);
  } finally {
    stopping.abort();
    for (const step of undo.reverse()) {
      await Promise.resolve()
        .then(step)
        .catch((error: unknown) => note(`warning: While stopping: ${errorMessage(error)}`));
    }
  }
}
