import { jobId, type RunnerFeature, type Ticket, type Waiting } from "../../fleet/ticket.ts";
import type { Job, Run, Session } from "../../model/live/session.ts";
import type { AskType, Surroundings, WorkspaceSpec } from "../../model/protocol/job.ts";
import { Refusal } from "../../model/refusal.ts";
import type { Need } from "../../model/session/need.ts";
import type { Respondent } from "../../model/settings/agents/respondent.ts";
import { grantsOf } from "../../model/settings/policies/sandbox.ts";
import type { ProjectSettings } from "../../model/settings/settings.ts";
import type { JobOrder, Step } from "../step/purpose.ts";
import { tiesOf } from "../step/step.ts";
import { escalateOnce } from "../step/tell.ts";
import { hasRunOut } from "../step/timers.ts";

/** The fence: only the newest job is heard, and only from the runner that began it. */
export function heldJob(session: Session, holder: { jobId: string; runnerId: string }): Job & { run: Run } {
  const { job } = session;
  if (job?.id !== holder.jobId || job.run?.runnerId !== holder.runnerId) throw refuseStale(holder.jobId);
  return job as Job & { run: Run };
}

export function refuseStale(id: string): Refusal {
  return new Refusal(409, `Job ${id} is over, or another runner has taken its session`);
}

export function askOrder(ask: AskType, respondent: Respondent): JobOrder {
  // Any runner can call an API.
  return { kind: "ask", ask, agents: respondent.api ? [] : [respondent] };
}

export function surroundingsOf({
  sandbox,
  env,
  services,
  teardown,
  withheld,
}: ProjectSettings): Surroundings {
  return { sandbox: grantsOf(sandbox) ?? undefined, env, services, teardown, withheld };
}

/** What a runner must have in order to be given the job. A clean-up goes wherever the workspace is. */
export function featuresFor({ kind }: Pick<Job, "kind">, settings: ProjectSettings): RunnerFeature[] {
  const { sandbox, env = {}, services = [], teardown = [] } = settings;
  const features: RunnerFeature[] = [];
  if (sandbox && (kind === "turn" || kind === "ask")) features.push("sandbox");
  if (kind === "turn" && Object.keys(env).length + services.length + teardown.length > 0)
    features.push("environment");
  if (kind === "turn" && (settings.guard || settings.proof || settings.pull_request?.sign_off))
    features.push("vetting");
  return features;
}

export function workspaceSpec(session: Session, settings: ProjectSettings): WorkspaceSpec {
  return {
    type: settings.workspace,
    repo: settings.repo,
    path: settings.path ?? null,
    default_branch: session.base,
    branch: session.branch,
    symlinks: settings.symlinks,
    post_create: settings.post_create,
    hooks: settings.git_hooks,
    submodules: settings.submodules,
    ...surroundingsOf(settings),
  };
}

export function ticketFor(step: Step, job: Job, order: JobOrder): Ticket {
  const { session, settings } = step;
  const home = session.workspaces.at(-1)?.runnerId ?? null;
  const agents = order.agents.map(({ agent, agent_config: { path, command } }) => ({
    name: agent,
    onPath: !path && !command,
  }));
  return {
    job_id: job.id,
    kind: job.kind,
    project_id: session.projectId,
    session_id: session.id,
    fence: session.fence,
    queuedAt: job.queuedAt,
    userId: session.userId,
    followUp: home !== null || Boolean(tiesOf(step).pull),
    // Every runner has the `command` agent.
    agents: agents.length > 0 ? agents : [{ name: "command", onPath: false }],
    ask: job.kind === "ship" || job.kind === "ci" ? job.kind : job.ask,
    features: [...featuresFor(job, settings), ...(order.features ?? [])],
    labels: settings.runner_labels,
    node: settings.node,
    maxRunning: order.maxRunning ?? settings.max_sessions ?? null,
    home,
    portable: order.portable ?? false,
    graceMs: settings.runner_grace * 1000,
  };
}

export function queueJob(step: Step, order: JobOrder): void {
  const { session } = step;
  session.fence += 1;
  const id = jobId(session.projectId, session.id, session.fence);
  session.job = { id, kind: order.kind, ask: order.ask, queuedAt: step.now, waiting: null, run: null };
  step.effects.push({ type: "enqueue", ticket: ticketFor(step, session.job, order) });
}

/** A job that has begun stays until its runner has said what it spent and saved. */
export function stopJob(step: Step, reason: string): void {
  const { job } = step.session;
  if (!job || job.run?.stopping) return;
  step.effects.push({ type: "withdraw", jobId: job.id });
  if (job.run) job.run.stopping = reason;
  else step.session.job = null;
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
  const { blocked: _blocked, passes = false, ...why } = input.waiting;
  job.waiting = { ...why, blockedSince, passes, told: job.waiting?.told ?? false };
}

/** A job that no runner can take stays queued, and after a while it needs a person. */
export function blockedJobNeed(step: Step): Need | undefined {
  const waiting = step.session.job?.waiting;
  if (!waiting) return undefined;
  const { overBudget, blockedSince, passes, reason: summary } = waiting;
  const isDue =
    overBudget || (blockedSince !== null && !passes && hasRunOut(step, "blockedJob", blockedSince));
  if (!isDue) return undefined;
  return { reason: overBudget ? "over_budget" : "no_runner", summary, remedy: { action: "other" } };
}

export function tellOfBlockedJob(step: Step): void {
  const waiting = step.session.job?.waiting;
  const need = blockedJobNeed(step);
  // A person was told when the budget ran out.
  if (waiting && need && !waiting.overBudget) escalateOnce(step, waiting, need);
}
