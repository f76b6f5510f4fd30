import { join } from "node:path";
import type { AskSpec, JobSpec, TurnSpec } from "../../src/core/model/protocol/job.ts";
import type { Outcome } from "../../src/core/model/protocol/report.ts";
import type { Lease } from "../../src/core/model/protocol/runner.ts";
import type { Span } from "../../src/trace/otlp.ts";
import type { Environment } from "../../system/environment.ts";
import { JsonFile } from "../../system/json-file.ts";
import type { ProcessId } from "../../system/processes/identity.ts";
import type { Passed } from "../publish/push.ts";
import { Spool } from "./spool.ts";

/** What the runner hands to a supervisor, which deletes it once read. */
export interface Orders {
  spec: TurnSpec | AskSpec;
  workspace: string;
  env: Environment;
  secrets: string[];
  /** Git's words for each submodule that the runner could not fetch, by folder. */
  unfetched?: Record<string, string>;
  /** The agent's last words, where it has had its turn already. */
  summary?: string;
}

/** The agent has done its part. Without a commit that has `passed`, the steps before the push have yet to run. */
export interface Committed {
  kind: "committed";
  summary: string;
  passed?: Passed;
}

/** How the supervisor's part of a turn ended. */
export type Verdict = Committed | Outcome;

/** How much of each spool the server has. */
export interface Progress {
  reports: { offset: number; seq: number };
  /** `end` is set while a chunk is on its way, so that a replay sends the same lines under the same number. */
  transcript: { offset: number; chunk: number; end: number | null };
}

export const JOB_VARIABLE = "RONDO_JOB";
export const OVER_BUDGET_SIGNAL = "SIGUSR2";

/**
 * All that is known of a job, shared by the runner and the supervisor. Either may be killed at any point.
 * A newer runner may find a folder that an older one wrote, so a field that is added later must be optional.
 */
export class JobFolder {
  readonly path: string;
  readonly lease: JsonFile<Lease>;
  readonly spec: JsonFile<JobSpec>;
  readonly orders: JsonFile<Orders>;
  /** Claimed once, so the agent runs once. Null: the runner has claimed it, and no supervisor may start. */
  readonly supervisor: JsonFile<ProcessId | null>;
  readonly children: JsonFile<ProcessId[]>;
  readonly cancelled: JsonFile<true>;
  readonly overBudget: JsonFile<true>;
  readonly verdict: JsonFile<Verdict>;
  /** Set once the steps after the agent have had to run again, under a new supervisor. */
  readonly repeat: JsonFile<{ count: number; summary: string }>;
  readonly outcome: JsonFile<Outcome>;
  readonly progress: JsonFile<Progress>;
  readonly span: JsonFile<Span>;
  readonly reports: Spool;
  readonly transcript: Spool;
  readonly logFile: string;
  readonly bundleFile: string;
  readonly patchFile: string;
  /** What an `ask` job reads in. */
  readonly checkout: string;

  constructor(path: string) {
    const file = <Value>(name: string): JsonFile<Value> => new JsonFile(join(path, `${name}.json`));
    this.path = path;
    this.lease = file("lease");
    this.spec = file("spec");
    this.orders = file("orders");
    this.supervisor = file("supervisor");
    this.children = file("children");
    this.cancelled = file("cancelled");
    this.overBudget = file("over-budget");
    this.verdict = file("verdict");
    this.repeat = file("repeat");
    this.outcome = file("outcome");
    this.progress = file("progress");
    this.span = file("span");
    this.reports = new Spool(join(path, "reports.jsonl"));
    this.transcript = new Spool(join(path, "transcript.jsonl"));
    this.logFile = join(path, "supervisor.log");
    this.bundleFile = join(path, "checkpoint.bundle");
    this.patchFile = join(path, "work.patch");
    this.checkout = join(path, "checkout");
  }

  /** In the environment of every process that the turn starts. */
  get marker(): string {
    return `${JOB_VARIABLE}=${this.path}`;
  }
}
