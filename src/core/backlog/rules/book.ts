import type { Decision } from "../../model/backlog/decision.ts";
import type { ProjectRule, RuleSource } from "../../model/backlog/rule.ts";
import { MAX_RULE_LENGTH } from "../../model/backlog/rule-limits.ts";
import { Refusal } from "../../model/refusal.ts";
import { stripControl } from "../../model/text/outside.ts";
import { iso } from "../../model/text/time.ts";
import { withoutInvisible } from "../../model/text/visible.ts";
import type { InboxStep } from "../board/step.ts";

// These are stored as JSON in the Project object. A field that is added later must be optional.

export interface KeptRule extends ProjectRule {
  /** Set while it is proposed. */
  decision: Decision | null;
}

/** A writer's comment that wishes for something. */
export interface WishingComment {
  /** Tells it from the others on its pull request. */
  key: string;
  /** Of its whole body, so that an edit shows. */
  digest: string;
  author: string;
  url: string;
  at: number;
  /** Empty once the comment has been edited. */
  sentences: string[];
}

export interface ReviewedPull {
  url: string;
  /** Such as "#12". */
  reference: string;
  comments: WishingComment[];
}

export interface Rulebook {
  /** Oldest first. Those that were rejected or removed stay, so that they are not proposed again. */
  rules: KeptRule[];
  pulls: ReviewedPull[];
}

/** A decision in the making, with its own copy of the rulebook. */
export interface RuleStep extends InboxStep, Rulebook {}

export function ruleView({ decision: _decision, ...rule }: KeptRule): ProjectRule {
  return rule;
}

export function activeTexts(rules: ProjectRule[]): string[] {
  return rules.filter(({ status }) => status === "active").map(({ text }) => text);
}

/** `key` is an id or its beginning, with or without `rule-`. */
export function findRule<Rule extends ProjectRule>(rules: Rule[], key: string): Rule {
  const start = key.toLowerCase();
  const [rule, ...others] = rules.filter(({ id }) => id.startsWith(start) || id.startsWith(`rule-${start}`));
  if (!rule) throw new Refusal(404, `The project has no rule ${key}`);
  if (others.length === 0) return rule;
  const ids = [rule, ...others].slice(0, 6).map(({ id }) => id);
  throw new Refusal(409, `More than one rule begins with ${key}: ${ids.join(", ")}`);
}

/** The text without anything that the person who approves it could not see. */
export function ruleText(given: string): string {
  const text = withoutInvisible(stripControl(given)).replace(/\s+/g, " ").trim();
  if (text === "") throw new Refusal(400, "The rule is empty");
  if (text.length > MAX_RULE_LENGTH)
    throw new Refusal(400, `A rule is at most ${MAX_RULE_LENGTH} characters`);
  return text;
}

/** It is neither in force nor in the inbox yet. */
export function newRule(
  step: RuleStep,
  origin: ProjectRule["origin"],
  text: string,
  comments: RuleSource[],
): KeptRule {
  const rule: KeptRule = {
    id: `rule-${step.randomId(8)}`,
    project_id: step.settings.id,
    text,
    status: "proposed",
    origin,
    version: 0,
    former_texts: [],
    comments,
    decision_id: null,
    created_at: iso(step.now),
    changed_at: iso(step.now),
    changed_by: null,
    decision: null,
  };
  step.rules.push(rule);
  return rule;
}
