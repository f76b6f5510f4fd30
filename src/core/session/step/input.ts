import type { Waiting } from "../../fleet/ticket.ts";
import type { ForgeAccount } from "../../model/account/person.ts";
import type { Dependency } from "../../model/live/order.ts";
import type { Alert } from "../../model/money/budget.ts";
import type { Report } from "../../model/protocol/report.ts";
import type { Sighting } from "../../model/pull.ts";
import type { AgentName } from "../../model/settings/agents/agent.ts";
import type { Effect } from "./effect.ts";

export type Command =
  /** `place` is where on the forge the message was written. */
  | { type: "send"; text: string; place?: string; interrupt?: boolean }
  | { type: "kill" }
  | { type: "restore" }
  | { type: "retry" }
  | { type: "pause" }
  | { type: "resume" }
  | { type: "start"; by: string }
  /** `commit` is what the person was looking at, and `at` the time of their comment. */
  | { type: "accept"; by?: string; commit?: string; at?: number }
  | { type: "merge"; commit: string; by: string }
  | { type: "skip_task"; taskId: string }
  | { type: "pass_gate" }
  | { type: "reject_gate"; reason: string };

/** The inputs that every purpose takes. */
export type SharedInput =
  | Command
  | { type: "tick" }
  | { type: "configured" }
  | { type: "account_linked"; account: ForgeAccount; userId: string; name: string }
  | { type: "arrived"; lastFence: number; checkpoint: number | null }
  | { type: "job_waiting"; jobId: string; waiting: Waiting | null }
  | { type: "job_begun"; jobId: string; runnerId: string; agent: AgentName; features?: string[] }
  | {
      type: "job_reports";
      jobId: string;
      runnerId: string;
      reports: Report[];
      estimates?: Record<number, number>;
    }
  | { type: "budget_alert"; sessionId: string; alert: Alert }
  | { type: "job_checkpoint"; jobId: string; runnerId: string }
  | { type: "job_gone"; jobId: string; reason: string }
  | { type: "dependencies_read"; dependencies: Dependency[] }
  | { type: "identified"; forge: string; seen: Sighting }
  | { type: "effect_failed"; effect: Effect; message: string };
