/** Says a clause again as an order: "Could you add a test?" and "This needs a test" both become "add a test". */
import { ALSO_NOUNS, baseForm, VERBS } from "./vocabulary.ts";

const PADDING =
  /^(?:[^\p{L}\p{N}`@]+|@[\w-]+|(?:nit|also|again|and|but|so|then|oh|btw|ideally|maybe|perhaps|just|probably|really|imo|i think|i guess|(?:it )?looks like)\b)/iu;
const PLEA =
  /^(?:please|pls|plz|kindly|(?:can|could|would|will|should|shall|shouldn't) (?:you|we)|(?:you|we)(?:'ll| will|'d)?(?: also| still| probably| really)? (?:should|must|need to|have to|ought to|could|might want to|may want to|always|forgot to|prefer to)|we(?= (?:use|prefer) )|let's|i(?:'d| would)(?: like you to| rather| prefer to)?|make sure (?:to|you)|be sure to|remember to|(?:don't|do not) forget to|try to|always|needs? to|(?:it would|it'd|would) be (?:good|nice|better|great|helpful) to|(?:it's |it is )?better to|should(?= (?!be\b|have\b)))(?:\s+|$)/i;
const NEGATION =
  /^(?:(?:(?:you|we) )?(?:shouldn't|mustn't|should (?:not|never)|must (?:not|never))|don't|do not|never|we (?:don't|do not|never)(?= (?:use|allow|commit|log)\b))\s+/i;
const SUGGESTION =
  /^(?:consider|(?:do you )?mind|(?:how|what) about|(?:i )?(?:suggest|recommend)|(?:it's |might be |may be )?worth|(avoid|stop)) (\w+ing)\b/i;

const THIS = String.raw`(?:(?:this|that|these|the)(?: [\w\x60-]+){0,3}?|it|we|you)`;
/** The subject of a sentence that is a rule as it stands. */
export const GENERAL = /^(?:every|all|each|any|new|public|exported)\b/i;

/** Each gives the order that a clause of its form amounts to. The first that fits counts. */
const FORMS: [RegExp, string][] = [
  [
    new RegExp(
      `^(?:${THIS}(?: also| still)? )?(?:needs?|lacks?|deserves?|could use|(?:is |are )?(?:still )?missing|(?:should|must) (?:have|come with|get)|forgot) (?!to\\b)(.+?)\\??$`,
      "i",
    ),
    "add $1",
  ],
  [/^(?:should|shouldn't|could|can) (?:this|it|there) (?:have|get|be(?= an? )) (.+?)\??$/i, "add $1"],
  [/^(?:there(?:'s| is| are)(?: still)? no|i see no|i don't see(?= an?y? )) (?:any )?(.+?)\??$/i, "add $1"],
  [/^(?:no|where(?:'s| is| are) the) (\S+(?: \S+)?(?: for .+)?)\?$/i, "add $1"],
  [/^((?:\S+ ){1,3}?)(?:(?:is|are) )?(?:still )?missing( here| for .+)?$/i, "add $1$2"],
  [/^((?:an?|some) .+?) would (?:be (?:nice|good|great|helpful|welcome)|help)\b.*$/i, "add $1"],
  [/^((?:unused|leftover|stray|commented[ -]out|dead)(?: \S+){1,2})$/i, "remove $1"],
  [/^(?:don't|do not) forget (?:about )?(?!to\b|that\b)(.+)$/i, "add $1"],
  [/^(?:this|that|it) should (?:be(?= an? | `)|use) (.+)$/i, "use $1"],
];

/** These fit only after "please" or the like. */
const PLEADED_FORMS: [RegExp, string][] = [
  [/^(?:get|have|(?:like|love|want)(?: to (?:see|have))?) ((?:an?|some) .+|\w+s\b.*)$/i, "add $1"],
  [/^no (?:more )?(.+)$/i, "avoid $1"],
  [/^not (.+)$/i, "do not $1"],
  [/^((?:an?|some) .+|tests?|docs|changelog)$/i, "add $1"],
];

const STATEMENT =
  /^(?:\S+ ){1,2}(?:is|are|was|were|has|looks?|seems?|fails?|should|must|will|does|doesn't|isn't)\b/i;
const PASSIVE =
  /^(\S+(?: \S+){0,4}?) (?:should|must|needs? to|ha(?:s|ve) to|can)( not| never|n't)?(?: always| also)? be (\w+)(.*)$/i;

function rewritten(text: string, forms: [RegExp, string][]): string | undefined {
  const form = forms.find(([pattern]) => pattern.test(text));
  return (
    form &&
    text
      .replace(...form)
      .replace(/\s+/g, " ")
      .trim()
  );
}

function fromPassive(text: string): string | undefined {
  const [, subject = "", not, participle = "", rest] = PASSIVE.exec(text) ?? [];
  const verb = baseForm(participle);
  const object = subject.replace(/^[A-Z](?=[a-z]*\b)/, (letter) => letter.toLowerCase());
  return verb && `${not ? "do not " : ""}${verb} ${object}${rest}`;
}

function fromSuggestion(text: string): string | undefined {
  const [opening = "", against, gerund = ""] = SUGGESTION.exec(text) ?? [];
  const verb = baseForm(gerund);
  return verb && `${against ? "do not " : ""}${verb}${text.slice(opening.length)}`;
}

function beginsWithVerb(text: string): boolean {
  const [verb = "", next = ""] = text.toLowerCase().split(" ");
  if (ALSO_NOUNS.has(verb)) return /^(?:an?|the|this|that|these|it|them|all|every|each|your)$/.test(next);
  return VERBS.has(verb) && !STATEMENT.test(text);
}

/** The clause without the words before and after it that only soften it. */
export function bareClause(clause: string): { text: string; isPlea: boolean } {
  let text = clause.trim().replace(/[\s.!,:]+$/, "");
  let isPlea = /\bplease\??$/i.test(text);
  text = text.replace(/,? please\??$/i, "");
  for (let before = ""; before !== text; ) {
    before = text;
    text = text.replace(PADDING, "").trimStart();
    isPlea ||= PLEA.test(text);
    text = text.replace(PLEA, "");
  }
  return { text: isPlea ? text.replace(/\?+$/, "") : text, isPlea };
}

/** Begins with a verb, or with "do not" and a verb. Undefined for a clause that asks for nothing. */
export function imperativeOf(clause: string): string | undefined {
  const { text, isPlea } = bareClause(clause);
  if (NEGATION.test(text) && !/^(?:don't|do not) forget /i.test(text))
    return text.endsWith("?") ? undefined : text.replace(NEGATION, "do not ");
  const order =
    fromSuggestion(text.replace(/\?+$/, "")) ??
    (isPlea ? rewritten(text, PLEADED_FORMS) : undefined) ??
    rewritten(text, FORMS);
  if (order || text.endsWith("?")) return order;

  return isPlea || beginsWithVerb(text) ? text : fromPassive(text);
}
