import type { ReportBody } from "../../src/core/model/protocol/report.ts";
import type { Environment } from "../../system/environment.ts";

export interface Hosting {
  /** Unique to the job, and safe as the name of a tmux session. */
  name: string;
  /** The supervisor: a program and its arguments. */
  command: [string, ...string[]];
  env: Environment;
  /** The runner's data folder. */
  root: string;
  /** For what the supervisor prints when it has no pane. */
  logFile: string;
}

export type Terminal = Omit<Extract<ReportBody, { type: "terminal" }>, "type">;

/** A place for a turn's supervisor to run in, where it outlives the runner. */
export interface Runtime {
  /** What it needs on the PATH. */
  program: string | null;
  /** Resolves to the ways in which a person can watch, if any. */
  start(hosting: Hosting): Promise<Terminal | null>;
  /** Gives a supervisor that was started ahead, under another name, its job's. Without this, none is started ahead. */
  rename?(from: string, hosting: Hosting): Promise<Terminal | null>;
}
