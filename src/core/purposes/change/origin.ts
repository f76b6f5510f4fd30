import { type Issue, linkOf } from "../../model/issue.ts";
import { isSettled } from "../../model/plan/graph.ts";
import { CONVERSATION } from "../../model/pull.ts";
import { wordsAt } from "../../model/pull-words.ts";
import { oneLine } from "../../model/text/outside.ts";
import { imagesIn } from "../../model/text/visible.ts";
import { planIntroduction } from "../../prompts/plan/task.ts";
import { adoptionTask, taskPrompt } from "../../prompts/task.ts";
import type { Origin } from "../../session/spawn.ts";
import { queueMessage } from "../../session/step/step.ts";
import { watchPull } from "./pull/observe.ts";
import type { Change } from "./state/change.ts";

const RECENT_WEBHOOK_MS = 7 * 86_400_000;
const MAX_IMAGES = 10;
const MAX_ADDRESS = 2000;

export interface ChangeRequest
  extends Pick<Change, "plan" | "chosenAgent" | "chosenModel" | "chosenDraft" | "stack">,
    Partial<Pick<Origin, "title" | "owner" | "role" | "base" | "order">> {
  issue: Issue | null;
  prompt: string | null;
  branch: string;
}

export function titleOf({ issue, prompt }: Pick<ChangeRequest, "issue" | "prompt">): string {
  return oneLine(issue?.title ?? prompt?.trim().split("\n")[0] ?? "", 120) || "Untitled task";
}

/** A change that an agent is to make for an issue, a prompt, or both. */
export function changeOrigin(request: ChangeRequest): Origin<Change> {
  const { issue, prompt, branch, base, owner, order, plan, stack } = request;
  const { chosenAgent, chosenModel, chosenDraft } = request;
  const task = taskPrompt(issue, prompt);
  const texts = issue ? [issue.body, ...issue.comments.map(({ body }) => body)] : [];
  const addresses = new Set([...texts.flatMap(imagesIn), ...(issue?.attachments ?? [])]);
  const images = [...addresses].filter(({ length }) => length <= MAX_ADDRESS).slice(0, MAX_IMAGES);
  return {
    title: request.title ?? titleOf(request),
    task,
    role: request.role ?? null,
    branch,
    base: stack?.parent.branch ?? base,
    owner,
    order,
    agent: chosenAgent,
    purpose: {
      kind: "change",
      issue: issue && linkOf(issue),
      images: images.length > 0 ? images : undefined,
      tracking: { stage: null },
      chosenAgent,
      chosenBase: base || stack ? true : undefined,
      chosenModel,
      chosenDraft,
      stack,
      conversationId: null,
      unfinished: null,
      unpublished: false,
      obstacle: null,
      work: null,
      files: [],
      overlaps: {},
      plan,
      pull: null,
      owedReplies: [],
    },
    start(step) {
      // A plan that an earlier session has finished leaves nothing to ask of the agent.
      if (plan?.tasks.every(isSettled)) return;
      queueMessage(step, "task", plan ? `${task}\n\n${planIntroduction(plan.summary)}` : task);
    },
  };
}

/** A change that looks after a pull request which somebody else has opened. */
export function adoptionOrigin(
  pull: Record<"id" | "url" | "title" | "body" | "branch" | "base", string>,
  prompt: string | null,
): Origin<Change> {
  return {
    ...changeOrigin({ issue: null, prompt, branch: pull.branch, title: pull.title }),
    task: adoptionTask(pull),
    base: pull.base,
    news: `Adopted ${wordsAt(pull.url).name(pull.id)}`,
    start(step) {
      // Nothing was pushed that a webhook could answer, so any recent webhook shows that they arrive.
      watchPull(step, pull, step.now - RECENT_WEBHOOK_MS);
      if (prompt) queueMessage(step, "person", prompt, CONVERSATION);
    },
  };
}
