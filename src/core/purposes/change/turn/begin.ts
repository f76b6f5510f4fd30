import type { Run } from "../../../model/live/session.ts";
import type { JobSpec, TurnSpec } from "../../../model/protocol/job.ts";
import { wordsIn } from "../../../model/pull-words.ts";
import type { Handover } from "../../../model/session/session.ts";
import type { AgentName } from "../../../model/settings/agents/agent.ts";
import type { ReactionKey } from "../../../model/settings/policies/reactions.ts";
import type { ProjectSettings } from "../../../model/settings/settings.ts";
import { toneOf } from "../../../model/text/tone.ts";
import { briefingPrompt, overlapPrompt } from "../../../prompts/briefing.ts";
import { instructionsPrompt } from "../../../prompts/instructions.ts";
import { surroundingsOf, workspaceSpec } from "../../../session/jobs/job.ts";
import { isForAgent, standingCases } from "../../../session/reactions/case.ts";
import { createMessage } from "../../../session/step/step.ts";
import { coAuthorOf } from "../description/credit.ts";
import { noteFailedCommit, shownFindings } from "../evidence/stops.ts";
import { heardPosts } from "../pull/reviewers.ts";
import {
  authorsOf,
  type ChangeSession,
  type ChangeStep,
  currentFacts,
  hasOwnWork,
  publicTitle,
} from "../state/change.ts";
import { handedThreads } from "../talk/replies.ts";
import { finishedWork, taskOf } from "../work/plan.ts";
import { placesOf } from "./delivery.ts";
import { unfinishedPrompt, withHeard } from "./mid-turn.ts";
import { notePermissions } from "./permission.ts";
import { WORK_WATCHES } from "./problems.ts";
import { restatedRules } from "./rules.ts";

/**
 * Gives the turn its messages. They are put together now and not when the job was queued, so that they hold only what
 * is still true. False when nothing is left to do.
 */
export function beginTurn(step: ChangeStep, run: Run, agent: AgentName): boolean {
  const { session, purpose } = step;
  if (hasOwnWork(session)) delete purpose.question;
  const cases = standingCases(step, WORK_WATCHES).filter((open) => isForAgent(step, open));
  if (cases.length === 0 && !hasOwnWork(session)) return false;

  run.messages = session.queue.splice(0);
  for (const { key, problem, fresh } of cases) {
    const { prompt = "", threads = [], alsoIds = [] } = problem.brief?.(fresh) ?? {};
    run.messages.push(createMessage(step, key, prompt));
    run.problems.push({ reaction: key, ids: [...fresh, ...alsoIds], threads, reason: problem.summary });
  }
  notePermissions(session, run.messages);
  delete purpose.handedOver;
  delete purpose.answer;
  const facts = currentFacts(session);
  if (facts && cases.some(({ problem }) => problem.reason === "ci_failed"))
    noteFailedCommit(purpose, facts.head);

  const preface = purpose.unfinished ? [unfinishedPrompt(purpose.unfinished)] : [];
  const hasPrompt = preface.length > 0 || run.messages.length > 0;
  const needsContext = hasPrompt && run.messages[0]?.source !== "task";
  if (needsContext && Object.keys(purpose.overlaps).length > 0) preface.push(overlapPrompt(purpose.overlaps));
  purpose.turn = {
    headBefore: purpose.pull?.awaitedHead?.sha ?? purpose.pull?.facts?.head ?? null,
    base: session.base,
    moved: placeOn(step, run.runnerId, agent),
    briefing: needsContext
      ? briefingPrompt(session, wordsIn(step.settings), purpose.pull?.url, purpose.plan?.tasks)
      : null,
    preface,
  };
  if (hasPrompt) preface.unshift(...restatedRules(step));
  return true;
}

/** True when the session has moved to another runner. A conversation lives with one agent on one machine. */
function placeOn({ session, purpose }: ChangeStep, runnerId: string, agent: AgentName): boolean {
  const last = session.workspaces.at(-1);
  const hasMoved = last !== undefined && last.runnerId !== runnerId;
  if (hasMoved || agent !== session.agent) purpose.conversationId = null;
  session.agent = agent;
  session.runnerId = runnerId;

  const here = session.workspaces.find((workspace) => workspace.runnerId === runnerId);
  const elsewhere = session.workspaces.filter((workspace) => workspace !== here);
  session.workspaces = [...elsewhere, here ?? { runnerId, path: null }];
  return hasMoved;
}

const COMMIT_SUBJECTS: Record<string, string> = {
  "ci-failed": "Fix failing checks",
  "changes-requested": "Address review comments",
  "bugbot-comments": "Address automated review comments",
  "merge-conflicts": "Resolve merge conflicts",
};

export function handover(session: ChangeSession, settings: ProjectSettings): Handover {
  const authors = authorsOf(session.purpose, settings);
  const { agent, agent_config } = authors.find((entry) => entry.agent === session.agent) ?? authors[0];
  return {
    runner_id: session.runnerId,
    workspace_path: session.workspacePath,
    agent,
    agent_config,
    conversation_id: session.purpose.conversationId,
    surroundings: surroundingsOf(settings),
  };
}

/** Lets the runner fetch while the agent starts. Only a turn about failed checks alone gets it, since any other may have to merge the base. */
function remoteHead(session: ChangeSession, { messages }: Run): string | undefined {
  const facts = currentFacts(session);
  const isAboutCi = messages.length > 0 && messages.every(({ source }) => source === "ci-failed");
  if (
    !facts ||
    !isAboutCi ||
    session.purpose.stack ||
    session.purpose.unfinished ||
    session.purpose.pull?.readError
  )
    return undefined;
  return facts.checks.some(({ failure }) => failure?.fixedOnBase) ? undefined : facts.head;
}

/** Work whose commit was refused keeps its subject, and is not called a fix of a check. */
export function commitSubject(session: ChangeSession, { problems }: Run): string {
  const { obstacle } = session.purpose;
  const earlier = obstacle?.kind === "check_failed" ? obstacle.subject : undefined;
  return (
    earlier ?? COMMIT_SUBJECTS[problems[0]?.reaction ?? ""] ?? publicTitle(session, taskOf(session)?.title)
  );
}

function mergeOf(session: ChangeSession, { problems }: Run): TurnSpec["merge"] {
  const isAbout = (key: ReactionKey): boolean => problems.some(({ reaction }) => reaction === key);
  const { obstacle } = session.purpose;
  if (obstacle?.kind === "diverged" && obstacle.rebase) return undefined;
  if (isAbout("merge-conflicts")) return obstacle?.kind === "diverged" ? "branch" : "base";
  const isFixedOnBase = currentFacts(session)?.checks.some(({ failure }) => failure?.fixedOnBase);
  return isAbout("ci-failed") && isFixedOnBase ? "base" : undefined;
}

/** Work that waits in the workspace goes out even if this turn only answers. */
function holdsAnswer({ purpose }: ChangeSession, { messages }: Run): boolean {
  const isReturned = messages.some(({ source }) => source === "guard" || source === "proof");
  return (
    purpose.pull !== null && !(isReturned || purpose.obstacle || purpose.unfinished || purpose.unpublished)
  );
}

function hasOnlyQuestions(session: ChangeSession, { messages, problems }: Run): boolean {
  const facts = currentFacts(session);
  const questions = (facts ? heardPosts(facts) : []).filter(({ tone }) => tone === "question");
  const direct = messages.slice(0, messages.length - problems.length);
  return (
    direct.every(({ source, text }) => source === "person" && toneOf(text) === "question") &&
    problems.every(({ ids }) => ids.every((id) => questions.some(({ key }) => key === id)))
  );
}

export function turnSpec(session: ChangeSession, run: Run, settings: ProjectSettings): JobSpec {
  const { agent, agent_config, conversation_id } = handover(session, settings);
  const { purpose } = session;
  const { preface = [], briefing = null, moved = false } = purpose.turn ?? {};
  const parts = [...preface, ...run.messages.map((message) => message.text)];
  const holds_answer = holdsAnswer(session, run);
  return {
    kind: "turn",
    workspace: workspaceSpec(session, settings),
    runtime: settings.runtime,
    agent,
    agent_config,
    role: session.role,
    instructions: instructionsPrompt(session, wordsIn(settings), settings.checks),
    rules: settings.agent_rules,
    conversation_id,
    briefing: withHeard(purpose, briefing),
    prompt: parts.length > 0 ? parts.join("\n\n") : null,
    moved,
    remote_head: remoteHead(session, run),
    fork: purpose.fork,
    stack: purpose.stack && { tips: purpose.stack.tips },
    pushed: purpose.pushed,
    finished_work: finishedWork(purpose),
    permitted: purpose.permitted,
    merge: mergeOf(session, run),
    has_checkpoint: session.checkpoint !== null,
    save_checkpoint: settings.checkpoints,
    commit_message: commitSubject(session, run),
    sign_off: settings.pull_request?.sign_off,
    co_author: coAuthorOf(session, settings),
    checks: settings.checks,
    check_timeout_secs: settings.check_timeout,
    guard: {
      ...(settings.guard ?? { protected: [], allow: [] }),
      failed: purpose.failedCommits ?? [],
      known: shownFindings(purpose).map(({ key }) => key),
    },
    proof: settings.proof && { command: settings.proof.command, setup: settings.proof.setup },
    threads: handedThreads(purpose, placesOf(run)),
    holds_answer,
    only_questions: holds_answer && hasOnlyQuestions(session, run),
    images: purpose.images,
    steering: true,
    handback: purpose.handback,
    was_checked_out: purpose.wasCheckedOut,
  };
}
