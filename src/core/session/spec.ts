import type { JobSpec, TurnSpec, WorkspaceSpec } from "../model/protocol/job.ts";
import { repositoryKey } from "../model/repository.ts";
import { type History, NO_HISTORY } from "../model/review/review.ts";
import type { Handover } from "../model/session/session.ts";
import type { ReactionKey } from "../model/settings/policies/reactions.ts";
import type { ProjectSettings } from "../model/settings/settings.ts";
import { instructionsPrompt } from "../prompts/instructions.ts";
import { currentFacts } from "../pull/current.ts";
import { reviewIdOf } from "./ask-outcome.ts";
import { errandTask } from "./errand.ts";
import { finishedWork, taskOf, validationTask } from "./execution.ts";
import { agentsOf, respondentOf } from "./job.ts";
import type { Run, Session } from "./session.ts";

const COMMIT_SUBJECTS: Record<string, string> = {
  "ci-failed": "Fix failing checks",
  "changes-requested": "Address review comments",
  "bugbot-comments": "Address automated review comments",
  "merge-conflicts": "Resolve merge conflicts",
};

function workspaceSpec(session: Session, settings: ProjectSettings): WorkspaceSpec {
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
  };
}

export function handover(session: Session, settings: ProjectSettings): Handover {
  const authors = agentsOf(session, settings);
  const { agent, agent_config } = authors.find((entry) => entry.agent === session.agent) ?? authors[0];
  return {
    runner_id: session.runnerId,
    workspace_path: session.workspacePath,
    agent,
    agent_config,
    conversation_id: session.conversationId,
  };
}

/** What the runner is to do for the session's present job. Null: nothing, after all. */
export function jobSpec(session: Session, settings: ProjectSettings, history = NO_HISTORY): JobSpec | null {
  const { job } = session;
  if (!job?.run || job.run.stopping) return null;
  if (job.kind === "turn") return turnSpec(session, job.run, settings);
  if (job.kind === "ask" && !job.ask) return reviewSpec(session, settings, history);

  const { errand } = session;
  const workspace = workspaceSpec(session, settings);
  if (errand?.type === "ship") return { kind: "ship", workspace, release: errand.release };
  if (job.kind === "ask") {
    const task = errand ? errandTask(session, errand, settings) : validationTask(session, settings);
    return task && { kind: "ask", workspace, respondent: respondentOf(settings, job.ask), task };
  }

  const mergedHead = session.end?.status === "Merged" ? session.pull?.facts?.head : null;
  return { kind: "cleanup", workspace, merged_head: mergedHead ?? null };
}

function reviewSpec(session: Session, settings: ProjectSettings, history: History): JobSpec {
  const { respondent, single, personas } = settings.review;
  const { subject } = session;
  return {
    kind: "ask",
    workspace: workspaceSpec(session, settings),
    respondent,
    task: {
      type: "review",
      id: reviewIdOf(session),
      repository: repositoryKey(settings.repo),
      series: subject?.series ?? session.branch,
      head: session.modelReview?.head ?? "",
      pull_ref: subject ? session.branch : null,
      is_fork: subject?.isFork ?? false,
      intent: session.task,
      rules: settings.agent_rules,
      personas: single ? [] : personas,
      history,
    },
  };
}

/** Only for a turn that is about failed checks alone. Any other may be told to merge the base, and needs it first. */
function remoteHead(session: Session, { messages }: Run): string | undefined {
  const facts = currentFacts(session);
  const isAboutCi = messages.length > 0 && messages.every(({ source }) => source === "ci-failed");
  if (!facts || !isAboutCi || session.unfinished || session.pull?.readError) return undefined;
  return facts.checks.some(({ failure }) => failure?.fixedOnBase) ? undefined : facts.head;
}

/** Work that was sent back is still the work that it was, and no fix of a check. */
export function commitSubject(session: Session, { problems }: Run): string {
  const { obstacle } = session;
  const earlier = obstacle?.kind === "check_failed" ? obstacle.subject : undefined;
  return earlier ?? COMMIT_SUBJECTS[problems[0]?.reaction ?? ""] ?? taskOf(session)?.title ?? session.title;
}

function mergeOf(session: Session, { problems }: Run): TurnSpec["merge"] {
  const isAbout = (key: ReactionKey): boolean => problems.some(({ reaction }) => reaction === key);
  if (isAbout("merge-conflicts")) return session.obstacle?.kind === "diverged" ? "branch" : "base";
  const isFixedOnBase = currentFacts(session)?.checks.some(({ failure }) => failure?.fixedOnBase);
  return isAbout("ci-failed") && isFixedOnBase ? "base" : undefined;
}

function turnSpec(session: Session, run: Run, settings: ProjectSettings): JobSpec {
  const { agent, agent_config, conversation_id } = handover(session, settings);
  const parts = [...run.preface, ...run.messages.map((message) => message.text)];
  return {
    kind: "turn",
    workspace: workspaceSpec(session, settings),
    runtime: settings.runtime,
    agent,
    agent_config,
    role: session.role,
    instructions: instructionsPrompt(session, settings.checks),
    rules: settings.agent_rules,
    conversation_id,
    briefing: run.briefing,
    prompt: parts.length > 0 ? parts.join("\n\n") : null,
    moved: run.moved,
    remote_head: remoteHead(session, run),
    fork: session.fork,
    pushed: session.pushed,
    finished_work: finishedWork(session),
    permitted: session.permitted,
    merge: mergeOf(session, run),
    has_checkpoint: session.checkpoint !== null,
    save_checkpoint: settings.checkpoints,
    commit_message: commitSubject(session, run),
    checks: settings.checks,
    check_timeout_secs: settings.check_timeout,
  };
}
