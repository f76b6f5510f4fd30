import { rmSync } from "node:fs";
import { join } from "node:path";
import { JsonFile } from "../../system/json-file.ts";
import type { ProcessId } from "../../system/processes/identity.ts";

export const STANDBY_FLAG = "--standby";

/** Where a runner and a supervisor that has no job yet meet. */
export class StandbyFolder {
  readonly path: string;
  /** The runner's pid. The supervisor exits once this file, or that process, is gone. */
  readonly runner: JsonFile<number>;
  /** Written when the supervisor has loaded. */
  readonly supervisor: JsonFile<ProcessId>;
  /** The folder of the job that it is to take. */
  readonly job: JsonFile<string>;
  readonly logFile: string;

  constructor(path: string) {
    this.path = path;
    this.runner = new JsonFile(join(path, "runner.json"));
    this.supervisor = new JsonFile(join(path, "supervisor.json"));
    this.job = new JsonFile(join(path, "job.json"));
    this.logFile = join(path, "supervisor.log");
  }

  remove(): void {
    rmSync(this.path, { recursive: true, force: true, maxRetries: 3 });
  }
}
