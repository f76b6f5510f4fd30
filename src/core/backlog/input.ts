import type { ItemApproval } from "../model/backlog/item.ts";
import type { Progress } from "../model/live/progress.ts";
import type { Candidate } from "../prompts/plan/milestone.ts";
import type { DecisionAnswer } from "./answer.ts";
import type { Actor } from "./board/state.ts";
import type { PlanCommand } from "./items/plan-commands.ts";
import type { ImportedPlan } from "./plans/import.ts";

/** Where `itemId` may be null, that stands for the orchestrator. */
export type BacklogCommand = { by: Actor } & (
  | { type: "approve_item"; itemId: string; approval: ItemApproval }
  | { type: "skip_item"; itemId: string }
  | { type: "stop_item"; itemId: string }
  | { type: "plan"; itemId: string; planId: string; command: PlanCommand }
  | { type: "answer"; itemId: string | null; decisionId: string; answer: DecisionAnswer }
  | { type: "run" }
  | { type: "abandon" }
);

export type BacklogInput =
  | BacklogCommand
  | { type: "taken_in"; candidates: Candidate[]; note: string | null }
  | { type: "issue_read"; itemId: string; title: string; digest: string }
  | { type: "issue_state"; itemId: string; isClosed: boolean }
  | { type: "progress"; itemId: string | null; progress: Progress }
  | { type: "not_started"; itemId: string | null; sessionId: string; message: string }
  | { type: "imported"; itemId: string; plans: ImportedPlan[] }
  /** Its settings have changed, or it has come from a backup and its outbox has not. */
  | { type: "revisit"; itemId: string | null; hasArrived: boolean };
