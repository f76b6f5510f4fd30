import { jobId, type Ticket, type Waiting } from "../fleet/ticket.ts";
import { Refusal } from "../model/refusal.ts";
import type { AgentConfig, AgentName } from "../model/settings/agents/agent.ts";
import type { Respondent } from "../model/settings/agents/respondent.ts";
import type { ProjectSettings } from "../model/settings/settings.ts";
import { tellPerson } from "../reaction/tell.ts";
import type { Job, Run, Session } from "./session.ts";
import { reached, type Step } from "./step.ts";

interface Author {
  agent: AgentName;
  agent_config: AgentConfig;
}

/** The agent that writes the code, and then its fallback. */
export function agentsOf({ chosenAgent: agent }: Session, settings: ProjectSettings): [Author, ...Author[]] {
  const first = agent ? { agent, agent_config: settings.agents[agent] } : settings;
  return settings.fallback && settings.fallback.agent !== first.agent ? [first, settings.fallback] : [first];
}

export function respondentOf(settings: ProjectSettings, ask: Job["ask"]): Respondent {
  return ask ? settings.respondents[ask] : settings.review.respondent;
}

/** It has no turn and no workspace. */
export function onlyAsks({ subject, errand }: Session): boolean {
  return subject !== undefined || errand !== undefined;
}

/** The fence: only the newest job is heard, and only from the runner that began it. */
export function heldJob(session: Session, holder: { jobId: string; runnerId: string }): Job & { run: Run } {
  const { job } = session;
  if (job?.id !== holder.jobId || job.run?.runnerId !== holder.runnerId) throw refuseStale(holder.jobId);
  return job as Job & { run: Run };
}

export function refuseStale(id: string): Refusal {
  return new Refusal(409, `Job ${id} is over, or another runner has taken its session`);
}

function neededAgents({ session, settings }: Step, job: Job): Ticket["agents"] {
  const respondent = respondentOf(settings, job.ask);
  // Any runner can call an API.
  if (job.kind === "ship" || (job.kind === "ask" && respondent.api))
    return [{ name: "command", onPath: false }];
  return (job.kind === "ask" ? [respondent] : agentsOf(session, settings)).map(({ agent, agent_config }) => ({
    name: agent,
    onPath: !agent_config.path && !agent_config.command,
  }));
}

function isPortable(session: Session, job: Job): boolean {
  if (job.ask === "validate") return session.execution?.checked?.pushed ?? false;
  if (job.kind === "ask") return session.modelReview?.pushed ?? false;
  return (
    !session.unpublished && (session.checkpoint !== null || (session.pull !== null && !session.obstacle))
  );
}

function ticketFor(step: Step, job: Job): Ticket {
  const { session, settings } = step;
  const home = session.workspaces.at(-1)?.runnerId ?? null;
  return {
    job_id: job.id,
    kind: job.kind,
    project_id: session.projectId,
    session_id: session.id,
    fence: session.fence,
    queuedAt: job.queuedAt,
    followUp: home !== null || session.pull !== null,
    agents: neededAgents(step, job),
    ...(job.kind === "ask" && { ask: job.ask ?? "review" }),
    ...(job.kind === "ship" && { ask: "ship" }),
    labels: settings.runner_labels,
    node: settings.node,
    maxRunning: job.ask === "plan" ? settings.plan.parallelism : (settings.max_sessions ?? null),
    home,
    portable: isPortable(session, job),
    graceMs: settings.runner_grace * 1000,
  };
}

export function queueJob(step: Step, kind: Job["kind"], ask?: Job["ask"]): void {
  const { session } = step;
  session.fence += 1;
  const id = jobId(session.projectId, session.id, session.fence);
  session.job = { id, kind, ...(ask && { ask }), queuedAt: step.now, waiting: null, run: null };
  step.effects.push({ type: "enqueue", ticket: ticketFor(step, session.job) });
}

/** New settings may let a runner take a job that none could. */
export function refreshTicket(step: Step): void {
  const { job } = step.session;
  if (job && !job.run) step.effects.push({ type: "enqueue", ticket: ticketFor(step, job) });
}

/** A job that has begun stays until its runner has said what it spent and saved. */
export function stopJob(step: Step, reason: string): void {
  const { job } = step.session;
  if (!job || job.run?.stopping) return;
  step.effects.push({ type: "withdraw", jobId: job.id });
  if (job.run) job.run.stopping = reason;
  else step.session.job = null;
}

export function hasOwnWork(session: Session): boolean {
  return session.queue.length > 0 || session.unfinished !== null || session.unpublished;
}

/** Nothing is about to change the branch. */
export function isAtRest(session: Session): boolean {
  const isHalted = session.end || session.paused || session.exit || session.obstacle;
  return !isHalted && !hasOwnWork(session) && session.job?.kind !== "turn";
}

/** Queues the ask if it is due, and takes it back if it is not and has not begun. */
export function scheduleAsk(step: Step, ask: Job["ask"], isDue: boolean): void {
  const { job } = step.session;
  const isWanted = isDue && isAtRest(step.session);
  if (isWanted && !job) queueJob(step, "ask", ask);
  if (!isWanted && job?.kind === "ask" && job.ask === ask && !job.run)
    stopJob(step, "It is no longer needed");
}

export function scheduleTurn(step: Step, hasProblems: boolean): void {
  const { session } = step;
  const wanted = !session.paused && !session.exit && (hasProblems || hasOwnWork(session));
  if (wanted && !session.job) queueJob(step, "turn");
  if (!wanted && session.job?.kind === "turn" && !session.job.run) stopJob(step, "It is no longer needed");
}

export function onJobWaiting(step: Step, input: { jobId: string; waiting: Waiting | null }): void {
  const { job } = step.session;
  if (job?.id !== input.jobId) return;
  // Word that it waits for a slot can arrive after a runner has begun it.
  if (!input.waiting || (job.run && !input.waiting.blocked)) {
    job.waiting = null;
    return;
  }
  const blockedSince = input.waiting.blocked ? (job.waiting?.blockedSince ?? step.now) : null;
  const { reason, passes = false, overBudget, fullDisk } = input.waiting;
  job.waiting = { reason, blockedSince, passes, overBudget, fullDisk, told: job.waiting?.told ?? false };
}

/** A job that no runner can take stays queued, and a person hears of it. */
export function watchQueue(step: Step): void {
  const waiting = step.session.job?.waiting;
  // A person was told when the budget ran out.
  if (waiting?.overBudget) step.needs.push(waiting.reason);
  if (!waiting || waiting.blockedSince === null || waiting.passes || waiting.overBudget) return;
  if (!reached(step, waiting.blockedSince + step.settings.queue_timeout * 1000)) return;

  step.needs.push(waiting.reason);
  if (!waiting.told) tellPerson(step, "agent-stuck", "ReactionEscalated", waiting.reason);
  waiting.told = true;
}
