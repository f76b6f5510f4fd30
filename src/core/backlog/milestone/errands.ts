import {
  definitionSchema,
  groupingSchema,
  type MilestoneRun,
  type Release,
} from "../../model/backlog/milestone.ts";
import type { Progress } from "../../model/live/progress.ts";
import { iso } from "../../model/text/time.ts";
import { milestoneText } from "../board/milestone-text.ts";
import type { Errand, Item, Milestone } from "../board/state.ts";
import { type BacklogStep, command, membersOf, milestoneOf, newSessionId } from "../board/step.ts";
import { allMerged } from "./preconditions.ts";

const KEPT_RUNS = 300;

function releaseOf(step: BacklogStep, { id, version, name, goal, definition }: Milestone): Release {
  const members = membersOf(step);
  const progresses = members.flatMap(({ work }) => work?.progress ?? []);
  return {
    ...{ id, version, name, goal },
    date: iso(step.now).slice(0, "0000-00-00".length),
    criteria: definition?.criteria ?? [],
    items: members.map(({ issue, work }) => ({ title: issue.title, url: work?.progress?.prUrl ?? null })),
    unmerged: progresses.flatMap(({ end, branch, head }) =>
      end?.status === "Done" && head ? { branch, head } : [],
    ),
  };
}

function dueErrand(step: BacklogStep, milestone: Milestone): Errand | null {
  const { members, guidance, approved } = milestone;
  const candidates = milestone.candidates ?? [];
  switch (step.orchestrator.state) {
    case "triage":
      return { type: "triage", items: candidates, guidance };
    case "milestone_setup": {
      const items = candidates.filter(({ id }) => members.includes(id));
      return { type: "design", milestone: milestoneText(milestone), items, guidance };
    }
    case "milestone_complete": {
      const mayShip = approved.includes("ship_confirmation") && allMerged(step, milestone) === null;
      return mayShip ? { type: "ship", release: releaseOf(step, milestone) } : null;
    }
    default:
      return null;
  }
}

export function sendErrandIfDue(step: BacklogStep, milestone: Milestone): void {
  const errand = milestone.errand ? null : dueErrand(step, milestone);
  if (!errand) return;
  const sessionId = newSessionId(step);
  milestone.errand = { sessionId, errand, progress: null, isOver: false };
  step.effects.push({ type: "start_session", itemId: null, assignedId: sessionId });
}

export function stopErrand(step: BacklogStep): void {
  const { milestone } = step.orchestrator;
  if (!milestone?.errand) return;
  if (!milestone.errand.isOver) command(step, milestone.errand.sessionId, { type: "kill" });
  milestone.errand = null;
}

/** A model only suggests, so the decision comes without it. A failed release is confirmed anew. */
function onErrandFailed(step: BacklogStep, milestone: Milestone, { type }: Errand, reason: string): void {
  step.orchestrator.note = `${type === "ship" ? "Nothing was shipped" : "The model made no suggestion"}. ${reason}`;
  if (type !== "ship") return;
  milestone.approved = milestone.approved.filter((kind) => kind !== "ship_confirmation");
  milestone.errand = null;
  milestone.shipFailed = true;
  milestone.asked += 1;
}

/** `news` is the session's progress, or why it could not begin. */
export function followErrand(step: BacklogStep, sessionId: string, news: Progress | string): void {
  const { orchestrator } = step;
  const { milestone } = orchestrator;
  const sent = milestone?.errand;
  if (!milestone || sent?.sessionId !== sessionId || sent.isOver) return;
  const { end, result } = typeof news === "string" ? { end: { reason: news }, result: null } : news;
  if (typeof news !== "string") sent.progress = { ...news, result: null };
  if (!end) return;

  sent.isOver = true;
  if (!result) {
    onErrandFailed(step, milestone, sent.errand, end.reason);
  } else if ("tag" in result) {
    orchestrator.lastShipped = { ...result, version: milestone.version };
    const aside = result.branch
      ? ` The default branch took no push, so merge ${result.branch} for MILESTONES.md.`
      : "";
    orchestrator.note = `Shipped ${milestone.name} as ${result.tag}.${aside}`;
  } else if (sent.errand.type === "triage") {
    milestone.groups = groupingSchema.parse(result.answer).groups;
  } else {
    milestone.definition = definitionSchema.parse(result.answer);
  }
}

function statusOf({ end, halt }: Progress): MilestoneRun["status"] {
  if (end) return end.status === "Killed" ? "failed" : "completed";
  return halt?.kind === "exit" ? "exited" : "running";
}

/** Keeps the milestone's history of sessions, and counts their restarts for its circuit breaker. */
export function noteRun(step: BacklogStep, item: Item | null, progress: Progress): void {
  const { orchestrator } = step;
  const { sessionId, exitReason } = progress;
  const milestone = item ? milestoneOf(step, item) : orchestrator.milestone;
  const work = item ? item.work : milestone?.errand;
  let run = orchestrator.runs.find(({ session_id }) => session_id === sessionId);

  if (milestone && work?.sessionId === sessionId) {
    milestone.restarts += Math.max(progress.restarts - (work.progress?.restarts ?? 0), 0);
    if (!run) {
      const purpose = "purpose" in work ? work.purpose : work.errand.type;
      const times = { started_at: iso(step.now), ended_at: null };
      run = {
        session_id: sessionId,
        item_id: item?.id ?? null,
        purpose,
        status: "running",
        ...times,
        exit_reason: null,
      };
      orchestrator.runs = [...orchestrator.runs, run].slice(-KEPT_RUNS);
    }
  }
  if (!run) return;
  run.status = statusOf(progress);
  run.ended_at = run.status === "running" ? null : (run.ended_at ?? iso(step.now));
  run.exit_reason = exitReason;
}
