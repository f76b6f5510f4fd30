import type { RuleSource } from "../../model/backlog/rule.ts";
import type { DecisionAnswer } from "../answer.ts";
import type { Actor } from "../board/state.ts";
import type { BacklogContext } from "../board/step.ts";
import type { KeptRule, ReviewedPull, Rulebook, RuleStep } from "./book.ts";
import { addRule, answerProposal, editRule, removeRule } from "./commands.ts";
import { proposeRepeats, proposeWritten, withdrawSettled } from "./proposals.ts";

const MAX_PULLS = 100;
const MEMORY_MS = 90 * 86_400_000;

/** `key` is a rule's id, or its beginning. */
export type RuleCommand = { by: Actor } & (
  | { type: "add"; text: string }
  | { type: "edit"; key: string; text: string; version?: number }
  | { type: "remove"; key: string; version?: number }
  | { type: "answer"; decisionId: string; answer: DecisionAnswer }
);

export type RuleInput =
  | RuleCommand
  /** A writer's `/rondo rule` comment. */
  | { type: "propose"; source: RuleSource }
  | { type: "reviewed"; pull: ReviewedPull }
  /** The settings have changed, or the rulebook has come from a backup. */
  | { type: "revisit" };

function lastCommentAt({ comments }: ReviewedPull): number {
  return Math.max(0, ...comments.map(({ at }) => at));
}

function handle(step: RuleStep, input: RuleInput): KeptRule | null {
  switch (input.type) {
    case "add":
      return addRule(step, input.text, input.by);
    case "edit":
      return editRule(step, input.key, input, input.by);
    case "remove":
      return removeRule(step, input.key, input.version, input.by);
    case "answer":
      return answerProposal(step, input.decisionId, input.answer, input.by);
    case "propose":
      return proposeWritten(step, input.source);
    case "reviewed":
      step.pulls = [...step.pulls.filter(({ url }) => url !== input.pull.url), input.pull];
      return null;
    case "revisit":
      return null;
  }
}

/**
 * A project's rules and their proposals, which depend on nothing else in the backlog. It throws a `Refusal` for an
 * input that must change nothing. `rule` is the one that the input was about.
 */
export function decideRules(
  book: Rulebook,
  input: RuleInput,
  context: BacklogContext,
): RuleStep & { rule: KeptRule | null } {
  const step: RuleStep = { ...context, ...structuredClone(book), decisions: [], events: [], effects: [] };
  const rule = handle(step, input);
  step.pulls = step.pulls
    .filter((pull) => lastCommentAt(pull) > step.now - MEMORY_MS)
    .sort((a, b) => lastCommentAt(a) - lastCommentAt(b))
    .slice(-MAX_PULLS);
  withdrawSettled(step);
  proposeRepeats(step);
  return { ...step, rule };
}
