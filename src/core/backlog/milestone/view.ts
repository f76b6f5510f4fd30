import type { OrchestratorView } from "../../model/backlog/milestone.ts";
import { currentTask, isSettled } from "../../model/plan/graph.ts";
import { decisionOf } from "../board/inbox.ts";
import { type Item, isWorking } from "../board/state.ts";
import { type BacklogStep, membersOf } from "../board/step.ts";
import { obstacleOf } from "./preconditions.ts";

function memberView(item: Item): OrchestratorView["items"][number] {
  const { id, issue, status, plan, work } = item;
  const tasks = plan?.tasks ?? [];
  const task = currentTask(tasks);
  return {
    ...{ id, title: issue.title, status, plan_id: plan?.id ?? null, plan_status: plan?.status ?? null },
    tasks_done: tasks.filter(isSettled).length,
    tasks_total: tasks.length,
    task: task ? `${task.id} (${task.status}): ${task.title}` : null,
    session_id: work?.sessionId ?? null,
    pr_url: work?.progress?.prUrl ?? null,
    attention: (isWorking(item) && work?.progress?.attention) || null,
  };
}

export function orchestratorView(step: BacklogStep): OrchestratorView {
  const { orchestrator } = step;
  const { state, milestone, note, runs, transitions, lastShipped } = orchestrator;
  const members = membersOf(step);
  const items = members.map(memberView);
  const decisions = [orchestrator, ...members].flatMap((holder) => decisionOf(holder) ?? []);
  const errand = milestone?.errand?.isOver ? null : milestone?.errand?.progress;
  const hindrance = milestone?.isHeld
    ? "`rondo orchestrator run`, as the restart policy is manual"
    : errand?.attention;
  return {
    project_id: step.settings.id,
    state,
    waiting_for: hindrance || obstacleOf(step),
    needs_person: decisions.length > 0 || Boolean(hindrance) || items.some(({ attention }) => attention),
    note,
    milestone: milestone?.version
      ? {
          ...{ id: milestone.version, name: milestone.name, goal: milestone.goal },
          criteria: milestone.definition?.criteria ?? [],
          design: milestone.definition?.design ?? null,
        }
      : null,
    candidates:
      state === "triage" ? (milestone?.candidates ?? []).map(({ id, title }) => ({ id, title })) : [],
    groups: state === "triage" ? (milestone?.groups ?? []) : [],
    ...{ items, decisions, sessions: runs, transitions, last_shipped: lastShipped },
  };
}
