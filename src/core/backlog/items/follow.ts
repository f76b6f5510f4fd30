import { draftSchema, type PlanStatus } from "../../model/backlog/plan.ts";
import type { Halt, Progress } from "../../model/live/progress.ts";
import { iso } from "../../model/text/time.ts";
import type { Item, Plan } from "../board/state.ts";
import type { BacklogStep } from "../board/step.ts";
import { fillIn, setStatus } from "../plans/lifecycle.ts";

const HALTED: Partial<Record<Halt["kind"], PlanStatus>> = {
  exit: "failed",
  task: "escalated",
  gate: "awaiting_gate",
};

export function failItem(step: BacklogStep, item: Item, reason: string): void {
  const { work, plan } = item;
  if (!work) return;
  work.isOver = true;
  item.status = "failed";
  item.error = reason;
  if (plan && work.purpose !== "direct") setStatus(step, plan, "failed", reason);
}

function followPlanner(step: BacklogStep, item: Item, plan: Plan, { result, agent, model }: Progress): void {
  Object.assign(plan.metadata, { agent, model });
  if (!result || !("answer" in result)) return;
  plan.metadata.commit_hash = result.commit;
  item.previous = null;
  fillIn(step, plan, draftSchema.parse(result.answer));
}

function followExecution(step: BacklogStep, plan: Plan, progress: Progress): void {
  const { tasks, branch, prUrl, agent, model, phase, halt, end } = progress;
  plan.tasks = tasks ?? plan.tasks;
  Object.assign(plan.metadata, { branch_name: branch, pr_url: prUrl, agent, model });
  if (end?.status === "Merged") plan.metadata.merged_at = iso(step.now);
  if (end?.status === "Killed") return;

  const status = phase === "working" ? ((halt && HALTED[halt.kind]) ?? "executing") : "completed";
  setStatus(step, plan, status, halt?.kind === "exit" ? halt.detail : null);
}

/** Brings the item and its plan in line with its session. */
export function followSession(step: BacklogStep, item: Item, progress: Progress): void {
  const { work, plan } = item;
  if (work?.sessionId !== progress.sessionId || work.isOver) return;
  work.progress = { ...progress, tasks: null, result: null };
  if (plan && work.purpose === "plan") followPlanner(step, item, plan, progress);
  if (plan && work.purpose === "execute") followExecution(step, plan, progress);

  const { end } = progress;
  if (!end) return;
  work.isOver = true;
  work.isStopped = end.status === "Killed" && !end.isFault;
  if (end.status === "Killed") failItem(step, item, end.reason);
  else if (work.purpose !== "plan") item.status = "completed";
}
