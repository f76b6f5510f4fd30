import type { Lease } from "../model/protocol/runner.ts";
import type { AgentName } from "../model/settings/agents/agent.ts";

export type RunnerFeature = "sandbox" | "environment" | "vetting" | "steering" | "stacks";

/** What the queue needs to know to place a job. The prompt stays in the Project object. */
export interface Ticket extends Lease {
  queuedAt: number;
  followUp: boolean;
  /** The member whose job it is. Null: nobody's. A ticket from an earlier release does not say. */
  userId?: string | null;
  /** The project's agent, then its fallback. */
  agents: { name: AgentName; onPath: boolean }[];
  /** The task of an `ask` job, or `ship` or `ci`. A runner must have announced it. */
  ask?: string;
  /** A runner that lacks one of these would ignore settings of the project. */
  features?: RunnerFeature[];
  labels: string[];
  node: string | null;
  maxRunning: number | null;
  /** The runner that has the session's workspace. */
  home: string | null;
  /** Another runner could go on without any work being left behind. */
  portable: boolean;
  graceMs: number;
}

/** The agent that a job was leased for, and the features of the runner that holds it. */
export interface Leased {
  agent: AgentName;
  features: string[];
}

export interface Waiting {
  reason: string;
  /** No runner could take it even with a free slot. */
  blocked: boolean;
  /** The block ends by itself at a known time, so nobody need be told. */
  passes?: boolean;
  overBudget?: boolean;
  /** A report from the runner does not show that this is over. */
  fullDisk?: boolean;
  /** A runner could take the job, if it had announced the job's task. */
  isUnknownTask?: boolean;
  /** The ticket does not say whose job it is, so its project is to send it again. */
  needsNewTicket?: boolean;
}

export function takesSlot({ kind }: Pick<Lease, "kind">): boolean {
  return kind !== "cleanup";
}

/** Such a job keeps to the budgets. */
export function callsModel({ kind }: Pick<Lease, "kind">): boolean {
  return kind === "turn" || kind === "ask";
}

export function jobId(projectId: string, sessionId: string, fence: number): string {
  return `${projectId}.${sessionId}.${fence}`;
}

export function parseJobId(id: string): { projectId: string; sessionId: string; fence: number } | null {
  const [, projectId, sessionId, fence] = /^([\w-]+)\.([\w-]+)\.(\d{1,9})$/.exec(id) ?? [];
  return projectId && sessionId ? { projectId, sessionId, fence: Number(fence) } : null;
}
