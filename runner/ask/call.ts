import type { FailedOutcome, Usage } from "../../src/core/model/protocol/report.ts";
import type { AgentHost, AgentResult } from "../agents/agent.ts";

/** Where the calls of one piece of work run. */
export interface AskPlace {
  /** It gets the transcript's entries, and no other event. */
  host: AgentHost;
  /** The folder that an agent reads in. */
  folder: string;
  /** A folder outside that one, which the caller removes. */
  stateDir: string;
  isSandboxed: boolean;
}

export interface ModelCall {
  purpose: string;
  prompt: string;
  model: string | undefined;
  signal: AbortSignal;
}

/** A call that fails may have spent something too. */
export interface ModelReply {
  result: Exclude<AgentResult, { kind: "no_conversation" }>;
  usage: Usage[];
}

export class AskError extends Error {
  override name = "AskError";
  readonly failure: FailedOutcome;

  constructor(purpose: string, failure: FailedOutcome) {
    super(`${purpose}: ${failure.message}`);
    this.failure = { ...failure, message: this.message };
  }
}

export class OverBudgetError extends Error {
  override name = "OverBudgetError";
}
