import type { ChildProcessWithoutNullStreams } from "node:child_process";
import type { FailedOutcome, ReportBody } from "../../src/core/model/protocol/report.ts";
import type { WaitingMessage } from "../../src/core/model/protocol/steering.ts";
import type { TranscriptEntry } from "../../src/core/model/session/transcript.ts";
import type { AgentConfig } from "../../src/core/model/settings/agents/agent.ts";

/** Where and how an agent works for one session. */
export interface AgentPlace {
  config: AgentConfig;
  workspace: string;
  /** A folder outside the workspace that lasts as long as the session does on this runner. */
  stateDir: string;
  conversationId: string | null;
  /** The agent runs in Rondo's sandbox, so it needs none of its own, and its files may not be trusted. */
  isSandboxed?: boolean;
}

export interface AgentTurn extends AgentPlace {
  /** Rondo's own system prompt. */
  instructions: string;
  rules: string[];
  prompt: string;
  /** For an ask: the agent may read and nothing else, and its whole answer is the summary. */
  readOnly?: boolean;
  /** Set while a merge is open for an agent that only edits: the files that conflict. */
  conflicts?: string[];
  /** A folder outside the workspace that the agent must be able to read and write, and the images in it. */
  handback?: { folder: string; images: string[] };
  /** Its own commits are to run the repository's hooks. */
  runsHooks?: boolean;
}

export interface Launch {
  command: string;
  args: string[];
  /** Added to the session's environment. An undefined value takes the variable away. */
  env?: Record<string, string | undefined>;
}

export type AgentEvent =
  | Extract<ReportBody, { type: "delivered" | "conversation" | "activity" | "usage" }>
  | ({ type: "entry" } & Omit<TranscriptEntry, "at">);

/** People's messages that come while the agent works. One that is never `taken` opens the next turn. */
export interface LiveMessages {
  /** Offers each message once, until the returned function is called. */
  listen(offer: (message: WaitingMessage) => void): () => void;
  /** The agent has said that the message is now part of its conversation. */
  taken(message: WaitingMessage): void;
}

/** The supervisor's side of a turn. It records each process that it starts, and ends them all on a cancel. */
export interface AgentHost {
  /** The environment that a started process gets. */
  env: NodeJS.ProcessEnv;
  /** Starts a process in the workspace. A missing program shows as the child's `error` event. */
  start(launch: Launch): ChildProcessWithoutNullStreams;
  /** Writes synchronously. The host masks secrets and clips texts to the protocol's sizes. */
  emit(event: AgentEvent): void;
  /** Set for a turn, and not for an ask. An agent that takes no input while it works ignores it. */
  messages?: LiveMessages;
}

export type AgentResult =
  | { kind: "completed"; summary: string }
  | FailedOutcome
  /** The conversation is not on this machine and nothing was delivered. The caller starts a fresh one. */
  | { kind: "no_conversation" };

export interface Agent {
  /** It edits files and runs no command, so the runner begins a merge for it. */
  onlyEdits?: boolean;
  run(turn: AgentTurn, host: AgentHost): Promise<AgentResult>;
  /** The agent's own terminal interface on the conversation. Null when it has none. */
  interactive(place: AgentPlace): Launch | null;
}
