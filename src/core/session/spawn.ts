import { type Issue, linkOf } from "../model/issue.ts";
import { isSettled } from "../model/plan/graph.ts";
import { clip, oneLine } from "../model/text/outside.ts";
import { planIntroduction } from "../prompts/plan/task.ts";
import { adoptionTask, taskPrompt } from "../prompts/task.ts";
import { watchPull } from "../pull/observe.ts";
import { onlyAsks } from "./job.ts";
import type { Session, Subject } from "./session.ts";
import { type Context, emit, queueMessage, type Step } from "./step.ts";

const MAX_TASK_IN_BRIEFING = 30_000;
const RECENT_WEBHOOK_MS = 7 * 86_400_000;

export interface Origin {
  id: string;
  userId: string | null;
  issue: Issue | null;
  prompt: string | null;
  role: string | null;
  branch: string;
  /** In place of the project's `default_branch`. */
  base?: string | null;
  /** A pull request that somebody else opened. */
  adopted: { number: number; url: string; title: string; body: string; base: string } | null;
  /** A pull request that is only to be reviewed. */
  reviewed?: { subject: Subject; title: string; body: string; head: string; base: string };
  /** What the backlog adds to a session that it starts. */
  assigned?: Pick<Session, "title" | "owner" | "errand" | "execution" | "chosenAgent">;
}

/** A session without a branch of its own has a ref for one. No branch can have such a name. */
export const REFS = "refs/";

export function pullRef(number: number): string {
  return `${REFS}pull/${number}/head`;
}

export function titleOf({ issue, prompt }: Pick<Origin, "issue" | "prompt">): string {
  return oneLine(issue?.title ?? prompt?.trim().split("\n")[0] ?? "", 120) || "Untitled task";
}

export function openSession(origin: Origin, context: Context): Session {
  const session = blankSession(origin, context);
  if (origin.assigned) return assignedSession({ ...session, ...origin.assigned }, context);
  if (!origin.reviewed) return session;
  const { subject, title, body, head, base } = origin.reviewed;
  return {
    ...session,
    title: oneLine(`Review #${subject.number}: ${title}`, 120),
    task: clip(`${title}\n\n${body}`, MAX_TASK_IN_BRIEFING),
    base,
    agent: context.settings.review.respondent.agent,
    subject,
    modelReview: { state: "due", head, pushed: true, rounds: 0 },
  };
}

function assignedSession(session: Session, { settings }: Context): Session {
  const { errand, chosenAgent = settings.agent } = session;
  const agent = errand && errand.type !== "ship" ? settings.respondents[errand.type].agent : chosenAgent;
  return { ...session, title: oneLine(session.title, 120), agent };
}

function blankSession(origin: Origin, { now, settings }: Context): Session {
  const { issue, adopted } = origin;
  return {
    id: origin.id,
    projectId: settings.id,
    userId: origin.userId,
    title: adopted ? oneLine(adopted.title, 120) : titleOf(origin),
    task: clip(adopted ? adoptionTask(adopted) : taskPrompt(issue, origin.prompt), MAX_TASK_IN_BRIEFING),
    issue: issue && linkOf(issue),
    stage: null,
    role: origin.role,
    branch: origin.branch,
    base: adopted?.base ?? origin.base ?? settings.default_branch,
    ...(origin.base && { chosenBase: true }),
    createdAt: now,
    lastActivityAt: now,
    restoredAt: null,
    end: null,
    shown: {
      status: "Spawning",
      activity: "Ready",
      detail: "",
      attention: null,
      ci: null,
      review: null,
      ready_commit: null,
    },
    wakeAt: null,
    serial: 0,
    agent: settings.agent,
    conversationId: null,
    fence: 0,
    job: null,
    queue: [],
    unfinished: null,
    unpublished: false,
    paused: false,
    exit: null,
    exitReason: null,
    restarts: { count: 0, lastAt: null },
    automaticTurns: 0,
    workspaces: [],
    runnerId: null,
    workspacePath: null,
    checkpoint: null,
    summary: "",
    work: null,
    obstacle: null,
    files: [],
    overlaps: {},
    pull: null,
    episodes: {},
    handled: [],
    owedReplies: [],
    metrics: {
      turns: 0,
      input_tokens: 0,
      output_tokens: 0,
      cache_read_tokens: 0,
      cache_write_tokens: 0,
      ci_runs: 0,
      ci_failures: 0,
      review_rounds: 0,
      time_to_first_pr_secs: null,
      time_to_merge_secs: null,
    },
    cost: { nanoUsd: null, unpricedSince: null },
  };
}

export function startSession(step: Step, { issue, prompt, adopted }: Origin): void {
  const { session } = step;
  const data = { branch: session.branch, issue_id: issue?.id ?? null };

  if (adopted) {
    emit(step, "SessionSpawned", `Adopted pull request #${adopted.number}: ${session.title}`, data);
    // Nothing was pushed that a webhook could answer, so any recent webhook counts.
    watchPull(step, adopted, step.now - RECENT_WEBHOOK_MS);
    if (prompt) queueMessage(step, "person", prompt);
    return;
  }
  emit(step, "SessionSpawned", `Spawned: ${session.title}`, data);
  if (onlyAsks(session)) return;
  const { execution } = session;
  // A plan that an earlier session has finished leaves nothing to ask of the agent.
  if (execution?.tasks.every(isSettled)) return;
  const introduction = execution ? `\n\n${planIntroduction(execution.summary)}` : "";
  queueMessage(step, "task", taskPrompt(issue, prompt) + introduction);
}
