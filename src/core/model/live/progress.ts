import type { Shipped } from "../backlog/milestone.ts";
import type { Task } from "../backlog/plan.ts";
import type { AgentName } from "../settings/agents/agent.ts";
import type { ExitReason, FinalStatus } from "../status.ts";

/** How far the work has come. `built`: every task is settled, and any gate is passed. */
export const PHASES = ["working", "built", "checked", "reviewed"] as const;
export type Phase = (typeof PHASES)[number];

/** Why a session stands still until a person decides. `key` differs for each such stop. */
export interface Halt {
  kind: "exit" | "task" | "gate" | "review";
  key: string;
  title: string;
  detail: string;
}

/** All that the backlog knows of a session. */
export interface Progress {
  sessionId: string;
  agent: AgentName;
  model: string | null;
  branch: string;
  head: string | null;
  prUrl: string | null;
  phase: Phase;
  halt: Halt | null;
  attention: string | null;
  /** `isFault`: an errand has failed, and nobody has ended it. */
  end: { status: FinalStatus; reason: string; isFault: boolean } | null;
  exitReason: ExitReason | null;
  restarts: number;
  tasks: Task[] | null;
  /** What an errand has brought back. An answer has passed the schema of its question. */
  result: { commit: string; answer: unknown } | Shipped | null;
}
