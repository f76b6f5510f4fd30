/** What people do with rules. Nothing else puts one in force. */
import type { ProjectRule } from "../../model/backlog/rule.ts";
import { Refusal } from "../../model/refusal.ts";
import { iso } from "../../model/text/time.ts";
import { isSameWording } from "../../review/wishes/repeats.ts";
import { type DecisionAnswer, requireFitting } from "../answer.ts";
import { recordAnswer } from "../board/inbox.ts";
import type { Actor } from "../board/state.ts";
import { emit } from "../board/step.ts";
import { activeTexts, findRule, type KeptRule, newRule, type RuleStep, ruleText } from "./book.ts";

/** Every turn and every model review pays for each of them. */
const MAX_ACTIVE_RULES = 100;
const LATEST_FORMER_TEXTS = 9;

/** Refuses a text that agents get already, other than by the rule `own`. */
export function requireNewText({ rules, settings }: RuleStep, text: string, own?: KeptRule): void {
  const twin = rules.find(
    (rule) => rule !== own && rule.status === "active" && isSameWording(rule.text, text),
  );
  if (twin) throw new Refusal(409, `The project has that rule already, as ${twin.id}`);
  if (settings.agent_rules.some((rule) => isSameWording(rule, text)))
    throw new Refusal(409, "The project has that rule already, in its agent_rules");
}

function change(
  step: RuleStep,
  rule: KeptRule,
  { status = rule.status, text = rule.text }: Partial<Pick<ProjectRule, "status" | "text">>,
  by: Actor,
): KeptRule {
  const isAdded = status === "active" && rule.status !== "active";
  if (status === "active") requireNewText(step, text, rule);
  if (isAdded && activeTexts(step.rules).length >= MAX_ACTIVE_RULES)
    throw new Refusal(409, `A project has at most ${MAX_ACTIVE_RULES} rules. Remove one first`);

  if (text !== rule.text) {
    const [first = rule.text, ...later] = [...rule.former_texts, rule.text];
    rule.former_texts = [first, ...later.slice(-LATEST_FORMER_TEXTS)];
  }
  Object.assign(rule, {
    status,
    text,
    version: rule.version + 1,
    changed_at: iso(step.now),
    changed_by: by.name,
  });
  const action = isAdded ? "added" : status === "active" ? "edited" : status;
  const data = { rule_id: rule.id, action, text, by: by.name };
  emit(step, "RuleChanged", `${by.name} has ${action} ${rule.id}: ${text}`, data);
  return rule;
}

/** With `version`, it must also be as the caller last saw it. */
function requireActive(step: RuleStep, key: string, version: number | undefined): KeptRule {
  const rule = findRule(step.rules, key);
  const { id, status, changed_by } = rule;
  if (status === "proposed")
    throw new Refusal(
      409,
      `Rule ${id} is only proposed. Approve or reject its decision, ${rule.decision_id}`,
    );
  if (status !== "active") throw new Refusal(409, `Rule ${id} has been ${status} by ${changed_by}`);
  if (version !== undefined && version !== rule.version)
    throw new Refusal(409, `Rule ${id} has been changed by ${changed_by}, and now reads: ${rule.text}`);
  return rule;
}

export function addRule(step: RuleStep, text: string, by: Actor): KeptRule {
  return change(step, newRule(step, "person", ruleText(text), []), { status: "active" }, by);
}

export function editRule(
  step: RuleStep,
  key: string,
  edit: { text: string; version?: number },
  by: Actor,
): KeptRule {
  const rule = requireActive(step, key, edit.version);
  const text = ruleText(edit.text);
  return text === rule.text ? rule : change(step, rule, { text }, by);
}

export function removeRule(step: RuleStep, key: string, version: number | undefined, by: Actor): KeptRule {
  return change(step, requireActive(step, key, version), { status: "removed" }, by);
}

/** Of two answers, the second finds the decision gone. */
export function answerProposal(
  step: RuleStep,
  decisionId: string,
  answer: DecisionAnswer,
  by: Actor,
): KeptRule {
  const rule = step.rules.find(({ decision }) => decision?.id === decisionId);
  if (!rule?.decision) throw new Refusal(409, `Decision ${decisionId} is no longer open`);
  requireFitting(rule.decision, answer);

  const isApproved = answer.status === "approved";
  const text = ruleText((isApproved && answer.rule) || rule.text);
  recordAnswer(step, { ...rule.decision, rule: text }, { status: answer.status, by, reason: answer.reason });
  rule.decision = null;
  return change(step, rule, { status: isApproved ? "active" : "rejected", text }, by);
}
