import { rmSync } from "node:fs";
import { join } from "node:path";
import type { Vetting } from "../../src/core/model/evidence/evidence.ts";
import type { AskSpec, CleanupSpec, JobSpec, TurnSpec } from "../../src/core/model/protocol/job.ts";
import type { CiResult, Outcome, Said } from "../../src/core/model/protocol/report.ts";
import type { Lease } from "../../src/core/model/protocol/runner.ts";
import type { WaitingMessage } from "../../src/core/model/protocol/steering.ts";
import type { Span } from "../../src/trace/otlp.ts";
import type { Environment } from "../../system/environment.ts";
import { JsonFile } from "../../system/json-file.ts";
import type { ProcessId } from "../../system/processes/identity.ts";
import type { Passed } from "../publish/push.ts";
import type { Boundary } from "../sandbox/boundary/boundary.ts";
import { Spool } from "./spool.ts";

/** What the runner hands to a supervisor, which deletes it once read. */
export interface Orders {
  spec: TurnSpec | AskSpec | CleanupSpec;
  workspace: string;
  /** For an ask. A session's sandbox is in the record of its workspace. */
  sandbox?: Boundary;
  env: Environment;
  secrets: string[];
  /** Git's words for each submodule that the runner could not fetch, by folder. */
  unfetched?: Record<string, string>;
  /** The agent's last words, where it has had its turn already. */
  summary?: string;
}

/** The agent has done its part. Without a commit that has `passed`, the steps before the push have yet to run. */
export interface Committed extends Said {
  kind: "committed";
  passed?: Passed;
  vetting?: Vetting;
}

/** How the supervisor's part of a turn ended. */
export type SupervisorVerdict = Committed | Outcome;

/** How much of each spool the server has. */
export interface UploadProgress {
  reports: { offset: number; seq: number };
  /** `end` is set while a chunk is on its way, so that a replay sends the same lines under the same number. */
  transcript: { offset: number; chunk: number; end: number | null };
}

export const JOB_VARIABLE = "RONDO_JOB";
export const STANDBY_FLAG = "--standby";
export const SANDBOX_FLAG = "--sandbox";
export const OVER_BUDGET_SIGNAL = "SIGUSR2";

/** A folder in which the runner and a supervisor leave files for each other. */
class SharedFolder {
  readonly path: string;
  /** What the supervisor prints. */
  readonly logFile: string;

  constructor(path: string) {
    this.path = path;
    this.logFile = join(path, "supervisor.log");
  }

  remove(): void {
    rmSync(this.path, { recursive: true, force: true, maxRetries: 3 });
  }

  protected json<Value>(name: string): JsonFile<Value> {
    return new JsonFile(join(this.path, `${name}.json`));
  }
}

/**
 * All that is known of a job, shared by the runner and the supervisor. Either may be killed at any point.
 * A newer runner may find a folder that an older one wrote, so a field that is added later must be optional.
 */
export class JobFolder extends SharedFolder {
  readonly lease = this.json<Lease>("lease");
  readonly spec = this.json<JobSpec>("spec");
  readonly orders = this.json<Orders>("orders");
  /** Claimed once, so the agent runs once. Null: the runner has claimed it, and no supervisor may start. */
  readonly supervisor = this.json<ProcessId | null>("supervisor");
  readonly children = this.json<ProcessId[]>("children");
  readonly cancelled = this.json<true>("cancelled");
  readonly overBudget = this.json<true>("over-budget");
  /** The messages that wait on the server, as the runner has last read them. */
  readonly messages = this.json<WaitingMessage[]>("messages");
  /** The messages that the agent has taken during the turn. The supervisor writes it. */
  readonly taken = this.json<WaitingMessage[]>("taken");
  readonly verdict = this.json<SupervisorVerdict>("verdict");
  /** Set once the steps after the agent have had to run again, under a new supervisor. */
  readonly repeat = this.json<{ count: number; summary: string }>("repeat");
  readonly outcome = this.json<Outcome>("outcome");
  readonly progress = this.json<UploadProgress>("progress");
  readonly span = this.json<Span>("span");
  readonly reports = new Spool(join(this.path, "reports.jsonl"));
  readonly transcript = new Spool(join(this.path, "transcript.jsonl"));
  readonly bundleFile = join(this.path, "checkpoint.bundle");
  readonly handbackFile = join(this.path, "handback.bundle");
  readonly patchFile = join(this.path, "work.patch");
  /** What an `ask` job reads in. */
  readonly checkout = join(this.path, "checkout");
  /** The state of an ask's agents, and the folders of its sandbox. */
  readonly agents = join(this.path, "agents");
  readonly sandbox = join(this.path, "sandbox");
  /** The value of the job's variable in its services, which outlast the turn's other processes. */
  readonly serviceMark = join(this.path, "services");

  /** For one command of a `ci` job: how far it has come, and the folder in which it runs. */
  ciCall(index: number): { record: JsonFile<{ starts: number; result?: CiResult }>; folder: string } {
    return { record: this.json(`call-${index}`), folder: join(this.path, `call-${index}`) };
  }

  /** In the environment of every process that the turn starts. */
  get marker(): string {
    return `${JOB_VARIABLE}=${this.path}`;
  }
}

/** Where a runner and a supervisor that has no job yet meet. */
export class StandbyFolder extends SharedFolder {
  /** The runner's pid. The supervisor exits once this file, or that process, is gone. */
  readonly runner = this.json<number>("runner");
  /** Written when the supervisor has loaded. */
  readonly supervisor = this.json<ProcessId>("supervisor");
  /** The folder of the job that it is to take. */
  readonly job = this.json<string>("job");
}
