import type { Decision } from "../../model/backlog/decision.ts";
import type { IssueRecord } from "../../model/backlog/item.ts";
import type { RondoEvent } from "../../model/event/event.ts";
import type { EventType, Priority } from "../../model/event/types.ts";
import { Refusal } from "../../model/refusal.ts";
import type { ProjectSettings } from "../../model/settings/settings.ts";
import { iso } from "../../model/text/time.ts";
import type { Effect } from "../../session/step/effect.ts";
import type { Command } from "../../session/step/input.ts";
import type { Item, Milestone, Orchestrator, Plan } from "./state.ts";

/** What is stored. Items are read as they are needed. */
export interface Board {
  orchestrator: Orchestrator;
  item(id: string): Item | undefined;
}

export interface BacklogContext {
  now: number;
  settings: ProjectSettings;
  randomId(length: number): string;
}

export type BacklogEffect =
  /** It takes effect in the same transaction, which a refusal undoes. */
  | { type: "command"; sessionId: string; command: Command }
  /** Without an item, it is the orchestrator's. */
  | { type: "start_session"; itemId: string | null; assignedId: string }
  | { type: "take_in" }
  | { type: "store_plan"; planId: string; text: string }
  | { type: "comment_decision"; issueId: string; text: string }
  | (Extract<Effect, { type: "notify" }> & { sessionId: string });

/** What leaves with a step that may open and close decisions. */
export interface InboxStep extends BacklogContext {
  decisions: Decision[];
  events: RondoEvent[];
  effects: BacklogEffect[];
}

/** A decision in the making. Rules change its own copies, and add to what leaves with it. */
export interface BacklogStep extends InboxStep {
  board: Board;
  orchestrator: Orchestrator;
  items: Map<string, Item>;
  /** Versions that are no item's latest any more. */
  retired: Plan[];
  /** Work items that no tracker has. */
  created: { id: string; issue: IssueRecord }[];
}

export function beginStep(board: Board, context: BacklogContext): BacklogStep {
  const lists = { retired: [], created: [], decisions: [], events: [], effects: [] };
  return { ...context, ...lists, board, orchestrator: structuredClone(board.orchestrator), items: new Map() };
}

export function itemOf(step: BacklogStep, id: string): Item {
  const item = step.items.get(id) ?? structuredClone(step.board.item(id));
  if (!item) throw new Refusal(404, `Project ${step.settings.name} has no work item ${id}`);
  step.items.set(id, item);
  return item;
}

/** A member that has been skipped is one no longer. */
export function membersOf(step: BacklogStep): Item[] {
  const members = step.orchestrator.milestone?.members ?? [];
  return members.map((id) => itemOf(step, id)).filter(({ status }) => status !== "skipped");
}

/** The milestone under way, if the item is part of it. */
export function milestoneOf({ orchestrator: { milestone } }: BacklogStep, item: Item): Milestone | null {
  return milestone && item.milestone?.id === milestone.id ? milestone : null;
}

export function requireMilestone({ orchestrator: { milestone } }: BacklogStep): Milestone {
  if (!milestone) throw new Refusal(409, "No milestone is under way");
  return milestone;
}

export function newSessionId(step: BacklogStep): string {
  return `${step.settings.session_prefix}-${step.randomId(8)}`;
}

export function command(step: BacklogStep, sessionId: string, given: Command): void {
  step.effects.push({ type: "command", sessionId, command: given });
}

export function emit(
  step: InboxStep,
  type: EventType,
  message: string,
  data: RondoEvent["data"],
  priority: Priority = "Info",
): RondoEvent {
  const about = { session_id: null, project_id: step.settings.id, timestamp: iso(step.now) };
  const event = { id: `backlog-${step.randomId(16)}`, event_type: type, priority, ...about, message, data };
  step.events.push(event);
  return event;
}
