import type { ItemApproval } from "../../model/backlog/item.ts";
import { Refusal } from "../../model/refusal.ts";
import type { AgentName } from "../../model/settings/agents/agent.ts";
import { closeDecision } from "../board/inbox.ts";
import { type Actor, type Item, isWorking, takeOn } from "../board/state.ts";
import { type BacklogStep, milestoneOf } from "../board/step.ts";
import { retire } from "../plans/lifecycle.ts";
import { failItem } from "./follow.ts";
import { startDirectly, startPlanning, stopWork } from "./work.ts";

export function chooseAgent({ settings }: BacklogStep, item: Item, agent: AgentName | undefined): void {
  if (!agent) return;
  if ((agent === "command" || agent === "acp") && !settings.agents[agent].command) {
    throw new Refusal(400, `Project ${settings.name} has no agent_config.command for the ${agent} agent`);
  }
  item.agent = agent;
}

function requireNoWork(item: Item): void {
  if (isWorking(item))
    throw new Refusal(409, `Session ${item.work?.sessionId} is already working on ${item.id}`);
}

export function approveItem(step: BacklogStep, item: Item, approval: ItemApproval, by: Actor): void {
  requireNoWork(item);
  const milestone = milestoneOf(step, item);
  // A label asks for the work anew. Elsewhere, approving it twice is a slip.
  if (item.status === "completed" && (milestone || !approval.execute)) {
    throw new Refusal(409, `Work item ${item.id} is completed`);
  }
  if (milestone && !approval.plan) {
    throw new Refusal(
      409,
      `Work item ${item.id} is part of milestone ${milestone.version}, and needs a plan`,
    );
  }
  chooseAgent(step, item, approval.agent);
  closeDecision(step, item, null);
  takeOn(item, by);
  delete item.isClosed;
  if (!milestone) item.milestone = null;

  item.guidance = approval.plan ? null : (approval.guidance ?? null);
  item.isDriven = approval.execute;
  if (approval.plan) {
    startPlanning(step, item, approval.guidance);
  } else {
    retire(step, item);
    startDirectly(step, item);
  }
}

/** A planner is stopped. A session that writes code may have work worth keeping, so a person ends that first. */
export function skipItem(step: BacklogStep, item: Item, by: Actor): void {
  if (item.status === "completed") throw new Refusal(409, `Work item ${item.id} is completed`);
  if (isWorking(item) && item.work?.purpose !== "plan") {
    const id = item.work?.sessionId;
    throw new Refusal(
      409,
      `Session ${id} is working on ${item.id}. End it first: \`rondo session kill ${id}\``,
    );
  }
  closeDecision(step, item, { status: "rejected", by, reason: "The work item was skipped" });
  stopWork(step, item);
  retire(step, item);
  item.status = "skipped";
}

/** As killing its session does, and also before that has begun. */
export function stopItem(step: BacklogStep, item: Item, by: Actor): void {
  if (!item.work || !isWorking(item)) throw new Refusal(409, `No session is working on ${item.id}`);
  stopWork(step, item);
  item.work.isStopped = true;
  failItem(step, item, `Stopped by ${by.name}`);
}
