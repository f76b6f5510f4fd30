import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { machineSettings } from "./config/machine.ts";

export function defaultDataDir(): string {
  return resolve(process.env.RONDO_DATA || machineSettings().data || join(homedir(), ".rondo"));
}

export type DataFolder = ReturnType<typeof dataFolder>;

/** Where a local server keeps what. */
export function dataFolder(root: string) {
  return {
    root,
    /** D1, R2 and the Durable Objects. */
    state: join(root, "state"),
    runner: join(root, "runner"),
    locks: join(root, "locks"),
    log: join(root, "server.log"),
    runnerLog: join(root, "runner.log"),
    tokens: join(root, "tokens.json"),
    keys: join(root, "encryption-keys"),
    /** Exists while the server is ready for commands. */
    address: join(root, "server.json"),
    /** The processes that run the Worker. */
    processes: join(root, "processes.json"),
  };
}
