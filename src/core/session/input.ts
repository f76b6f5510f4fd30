import type { Sighting } from "../binding/identity.ts";
import type { Waiting } from "../fleet/ticket.ts";
import type { Alert } from "../model/money/budget.ts";
import type { Report } from "../model/protocol/report.ts";
import type { MergeResult, PullFacts } from "../model/pull.ts";
import type { AgentName } from "../model/settings/agents/agent.ts";
import type { Effect } from "./effect.ts";

export type Command =
  | { type: "send"; text: string }
  | { type: "kill" }
  | { type: "restore" }
  | { type: "retry" }
  | { type: "pause" }
  | { type: "resume" }
  | { type: "accept" }
  | { type: "merge"; commit: string; by: string }
  | { type: "skip_task"; taskId: string }
  | { type: "pass_gate" }
  | { type: "reject_gate"; reason: string };

export type Input =
  | Command
  | { type: "tick" }
  | { type: "configured" }
  | { type: "arrived"; lastFence: number; checkpoint: number | null }
  | { type: "job_waiting"; jobId: string; waiting: Waiting | null }
  | { type: "job_begun"; jobId: string; runnerId: string; agent: AgentName }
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
  | { type: "pull_opened"; number: number; url: string }
  | { type: "identified"; forge: string; seen: Sighting }
  | { type: "pull_read"; facts: PullFacts; source?: { forge: string; seen: Sighting } }
  | { type: "issue_checked"; isOwn: boolean }
  | { type: "issue_shared" }
  | { type: "pull_unreadable"; message: string; permanent: boolean; retryAfterMs: number | null }
  | { type: "merge_tried"; result: MergeResult }
  | { type: "review_posted" }
  | { type: "superseded" }
  | { type: "overlap"; other: string; paths: string[] }
  | { type: "effect_failed"; effect: Effect; message: string };
