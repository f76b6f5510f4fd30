/** Opens and withdraws the decisions in which rules are proposed. */
import type { RuleSource } from "../../model/backlog/rule.ts";
import { wordsIn } from "../../model/pull-words.ts";
import { Refusal } from "../../model/refusal.ts";
import { fence } from "../../model/text/outside.ts";
import { coveredBy, findRepeats, isSameWording } from "../../review/wishes/repeats.ts";
import { notify, recordAnswer, recordOpening } from "../board/inbox.ts";
import { activeTexts, type KeptRule, newRule, type RuleStep, ruleText } from "./book.ts";
import { requireNewText } from "./commands.ts";

/** Further ones that Rondo finds wait until one of these is answered. */
const MAX_FOUND_PROPOSALS = 5;
const MAX_WRITTEN_PROPOSALS = 20;
const MAX_SOURCES = 10;

function openProposals({ rules }: RuleStep, origin: KeptRule["origin"]): KeptRule[] {
  return rules.filter((rule) => rule.status === "proposed" && rule.origin === origin);
}

/** Reviewers' words are fenced, so that Markdown hides none of them from the person who decides. */
function detailOf({ settings }: RuleStep, { text, origin, comments }: KeptRule): string {
  const cause =
    origin === "review"
      ? `Reviewers have asked for this on several ${wordsIn(settings).noun}s:`
      : "It was proposed in a comment:";
  return [
    fence(text),
    cause,
    ...comments.map(
      ({ place, url, author, text }) => `${author}, on ${place}${url ? `: ${url}` : ""}\n\n${fence(text)}`,
    ),
    "Approving gives the rule to the project's agents and model reviewers, as it is or in your own words. If you reject it, it is not proposed again.",
  ].join("\n\n");
}

function propose(step: RuleStep, origin: KeptRule["origin"], text: string, sources: RuleSource[]): KeptRule {
  const rule = newRule(step, origin, text, sources);
  const about = {
    title: `Make it a rule: ${text}`,
    detail: detailOf(step, rule),
    rule: text,
    rule_id: rule.id,
  };
  const decision = recordOpening(step, { kind: "rule_proposal", ...about });
  notify(step, decision, null);
  return Object.assign(rule, { decision, decision_id: decision.id, version: 1 });
}

/** A writer has chosen these words, so only a rule with the same ones stands in their way. */
export function proposeWritten(step: RuleStep, source: RuleSource): KeptRule {
  const text = ruleText(source.text);
  requireNewText(step, text);
  const twin = step.rules.findLast((rule) => isSameWording(rule.text, text));
  if (twin?.status === "proposed") return twin;
  if (twin)
    throw new Refusal(409, `That rule has been ${twin.status}. \`rondo rules add\` adds it all the same`);
  if (openProposals(step, "comment").length >= MAX_WRITTEN_PROPOSALS)
    throw new Refusal(
      409,
      `${MAX_WRITTEN_PROPOSALS} proposed rules are waiting in the inbox. Answer some of them first`,
    );
  return propose(step, "comment", text, [{ ...source, text }]);
}

/** A proposal is withdrawn, and forgotten, once the project has that rule by other means. */
export function withdrawSettled(step: RuleStep): void {
  if (!step.rules.some(({ decision }) => decision)) return;
  const inForce = [...step.settings.agent_rules, ...activeTexts(step.rules)];
  const isCovered = coveredBy(inForce);
  const isSettled = ({ origin, text }: KeptRule): boolean =>
    origin === "review" ? isCovered(text) : inForce.some((rule) => isSameWording(rule, text));

  for (const rule of step.rules) {
    if (!rule.decision || !isSettled(rule)) continue;
    recordAnswer(step, rule.decision, null);
    step.rules = step.rules.filter((each) => each !== rule);
  }
}

/** Proposes what reviewers repeat, unless a rule says it, or has said it, in any of its wordings. */
export function proposeRepeats(step: RuleStep): void {
  const sentences = step.pulls.flatMap(({ url: pull, reference: place, comments }) =>
    comments.flatMap(({ url, author, sentences }) =>
      sentences.map((text) => ({ pull, place, url, author, text })),
    ),
  );
  const wordings = step.rules.flatMap(({ text, former_texts }) => [text, ...former_texts]);
  const known = [coveredBy([...step.settings.agent_rules, ...wordings])];

  for (const { rule, sources } of findRepeats(sentences)) {
    if (openProposals(step, "review").length >= MAX_FOUND_PROPOSALS) return;
    if (known.some((isCovered) => isCovered(rule))) continue;
    propose(
      step,
      "review",
      rule,
      sources.slice(-MAX_SOURCES).map(({ pull: _pull, ...source }) => source),
    );
    known.push(coveredBy([rule]));
  }
}
