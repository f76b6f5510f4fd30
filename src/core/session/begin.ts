import type { AgentName } from "../model/settings/agents/agent.ts";
import { briefingPrompt, continuationPrompt, overlapPrompt } from "../prompts/briefing.ts";
import { problemsForAgent } from "../reaction/attempts.ts";
import { hasOwnWork, onlyAsks, refuseStale } from "./job.ts";
import { notePermissions } from "./permission.ts";
import type { Run } from "./session.ts";
import { createMessage, type Step } from "./step.ts";

/** The prompt is put together now and not when the job was queued, so that it holds only what is still true. */
export function onJobBegun(step: Step, input: { jobId: string; runnerId: string; agent: AgentName }): void {
  const { session } = step;
  const { job } = session;
  if (job?.id !== input.jobId || (job.run && job.run.runnerId !== input.runnerId)) {
    throw refuseStale(input.jobId);
  }
  if (job.run) return;

  const run: Run = {
    runnerId: input.runnerId,
    begunAt: step.now,
    headBefore: session.pull?.awaitedHead?.sha ?? session.pull?.facts?.head ?? null,
    moved: false,
    briefing: null,
    preface: [],
    messages: [],
    problems: [],
    delivered: false,
    stopping: null,
    lastReport: 0,
    spentBefore: session.cost.nanoUsd ?? 0,
    activity: { state: "Active", detail: null, since: step.now },
    terminal: null,
  };
  if (job.kind === "turn") {
    const problems = problemsForAgent(step);
    if (problems.length === 0 && !hasOwnWork(session)) return;

    placeOn(step, run, input.agent);
    run.messages = session.queue.splice(0);
    for (const { reaction, ids, threads, prompt, reason } of problems) {
      run.messages.push(createMessage(step, reaction, prompt));
      run.problems.push({ reaction, ids, threads, reason });
    }
    notePermissions(session, run.messages);
    addContext(step, run);
  }
  if (onlyAsks(session)) session.runnerId = run.runnerId;
  job.run = run;
  if (!job.waiting?.fullDisk) job.waiting = null;
  session.lastActivityAt = step.now;
}

/** A conversation lives with one agent on one machine. */
function placeOn({ session }: Step, run: Run, agent: AgentName): void {
  const { runnerId } = run;
  const last = session.workspaces.at(-1);
  run.moved = last !== undefined && last.runnerId !== runnerId;
  if (run.moved || agent !== session.agent) session.conversationId = null;
  session.agent = agent;
  session.runnerId = runnerId;

  const here = session.workspaces.find((workspace) => workspace.runnerId === runnerId);
  const elsewhere = session.workspaces.filter((workspace) => workspace !== here);
  session.workspaces = [...elsewhere, here ?? { runnerId, path: null }];
}

function addContext({ session }: Step, run: Run): void {
  if (session.unfinished) run.preface.push(continuationPrompt(session.unfinished));
  const hasPrompt = run.preface.length > 0 || run.messages.length > 0;
  const startsWithTask = run.messages[0]?.source === "task";
  if (!hasPrompt || startsWithTask) return;

  run.briefing = briefingPrompt(session);
  if (Object.keys(session.overlaps).length > 0) run.preface.push(overlapPrompt(session.overlaps));
}
