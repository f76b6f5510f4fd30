/** Works out what a clause asks for, in a form that is the same for different wordings. */
import { toneOf } from "../../model/text/tone.ts";
import { bareClause, GENERAL, imperativeOf } from "./imperative.ts";
import { clausesOf, unmask } from "./prose.ts";
import {
  ADDING,
  CHORES,
  isLitter,
  isRecord,
  PLACING,
  REMOVING,
  SELF_SUFFICIENT,
  saySomething,
  TALK,
  tellingWords,
  USING,
  WEAK,
} from "./vocabulary.ts";

/** One thing that is wished for, or wished away. "Use the logger, not print" has two. */
export interface WishAim {
  /**
   * `do` is any other verb, which is then among the words. `state` says how things should be. `say` is a sentence
   * that is not understood, and so is only compared word by word.
   */
  act: "add" | "use" | "do" | "state" | "say";
  isAgainst: boolean;
  /** What it is about. The last one is the noun. */
  words: string[];
  /** Those, with the other words that belong to them. */
  context: string[];
}

export interface Wish {
  aims: WishAim[];
  /** The wish as a rule would say it, and the rest of the clause, which may be about one change alone. */
  gist: string;
  tail: string;
}

const REASON =
  / (?:because|since|so that|so (?:we|it|the)|as (?:it|this|they|we)|to (?:avoid|prevent|keep|improve|make|ensure)|otherwise|which)\b.*| \(.*/i;
const OBJECT_END =
  /(?:^| )(?:for|to|in|into|on|at|of|from|with|without|as|that|when|where|if|before|after|here|there|like|and|or|by|about|unless|covering|explaining|describing|showing|proving|using|via)(?: |$)/i;
const ALTERNATIVE = /,? (?:instead of|rather than|in place of) |, (?:not|never) |(?<=^prefer .*) over /i;
const NORM =
  /^(?!(?:this|that|it|these|those|i|we|you|there|the|no need)\b)(\S+(?: \S+){0,3}?) (?:should|must|needs?|requires?)(n't| not| never)? (.+)$/i;
/** A sentence with one of these is about its writer, the review or the build, waives something, or has somebody else's words. */
const CHATTER =
  /["“”«„]|\b(?:i|me|my|looks?|comments?|nits?|review\w*|merg\w+|conflicts?|rebas\w+|approv\w+|thank\w*|(?:no|don't) need|lgtm|ci|pr|mr)\b/i;
const MIN_PLAIN_WORDS = 3;
/** Words that point at the place of the comment. */
const POINTER =
  /(?:,? (?:here|there|too|as well|again|instead|(?:for|to|from|in) (?:this|that|it|these)(?: one)?))+$/i;

function aimOf(
  act: WishAim["act"],
  isAgainst: boolean,
  phrase: string,
  verb: string[] = [],
): WishAim & { end: number } {
  const found = phrase.replace(/^that /i, "this ").search(OBJECT_END);
  const context = [...verb, ...tellingWords(phrase)];
  const object = tellingWords(phrase.slice(0, found < 0 ? undefined : found));
  // In "add an entry to the changelog", the object says nothing without what follows it.
  const isEnough = found >= 0 && saySomething(object);
  return {
    act,
    isAgainst,
    words: isEnough ? [...verb, ...object] : context,
    context,
    end: isEnough ? found : phrase.length,
  };
}

function actOf(verb: string, phrase: string, isNegated: boolean): WishAim["act"] {
  if (isNegated && REMOVING.has(verb)) return "do";
  if (isNegated && /^(?:leave|commit|allow|keep)$/.test(verb)) return "use";
  if (ADDING.has(verb) || (verb === "update" && tellingWords(phrase).some(isRecord))) return "add";
  const hasNoObject = /^(?:this|that|it|these|them) (?:an?|to|into|in|out)\b/i.test(phrase);
  return USING.has(verb) || REMOVING.has(verb) || (PLACING.has(verb) && hasNoObject) ? "use" : "do";
}

function isWorthARule({ words }: WishAim, verb: string, phrase: string): boolean {
  const own = tellingWords(phrase);
  if (REMOVING.has(verb) && /^(?:the|this|that|these|those) /i.test(phrase) && words.length === 1)
    return words.some(isLitter);
  const needsObject = WEAK.has(verb) || words.length === own.length;
  return needsObject ? saySomething(own) : own.length > 0;
}

/** Where "replace X with Y" names what is wished for second, "use Y instead of X" names it first. */
function asUse(order: string): string {
  const replacing =
    /^(?:replace (?:this|that|it|(.+?)) (?:with|by)|(?:rename|change) (?:this|that|it) to) (.+)$/i;
  return order.replace(replacing, (_, former, wanted) =>
    former ? `use ${wanted} instead of ${former}` : `use ${wanted}`,
  );
}

function wishInOrder(imperative: string): Wish | undefined {
  const order = asUse(imperative.replace(REASON, "").replace(POINTER, ""));
  const [wanted = "", unwanted] = order.split(ALTERNATIVE);
  const [, not, written = "", phrase = ""] = /^(do not )?([a-z-]+)(?: (.*))?$/i.exec(wanted) ?? [];
  const verb = written.toLowerCase().replace("-", "");
  if (!verb || TALK.has(verb) || (CHORES.has(verb) && !not)) return undefined;

  if (SELF_SUFFICIENT.has(verb) && !not) {
    const words = tellingWords(verb);
    return {
      aims: [{ act: "add", isAgainst: false, words, context: tellingWords(order) }],
      gist: order,
      tail: "",
    };
  }
  const isAgainst = Boolean(not) || REMOVING.has(verb);
  const act = actOf(verb, phrase, Boolean(not));
  const { end, ...aim } = aimOf(act, isAgainst, phrase, act === "do" ? tellingWords(verb) : []);
  const other = unwanted === undefined ? undefined : aimOf("use", !isAgainst, unwanted);
  const aims = [
    ...(isWorthARule(aim, verb, phrase) ? [aim] : []),
    ...(other && saySomething(other.words) ? [other] : []),
  ];
  const tail = other ? "" : phrase.slice(end);
  return aims.length > 0 ? { aims, gist: order.slice(0, order.length - tail.length), tail } : undefined;
}

/** For a clause such as "Timestamps must be in UTC", or "Every endpoint needs a test". */
function wishInNorm(clause: string): Wish | undefined {
  const gist = bareClause(clause).text.replace(REASON, "").replace(POINTER, "");
  const [, subject = "", not, rest = ""] = NORM.exec(gist) ?? [];
  if (!subject || gist.endsWith("?")) return undefined;
  const context = tellingWords(`${subject} ${rest}`);
  const isNeed = GENERAL.test(subject) && /^(?:an?|some|have|come with|tests?)\b/i.test(rest);
  const aim: WishAim = isNeed
    ? { ...aimOf("add", Boolean(not), rest.replace(/^(?:have|come with) /i, "")), context }
    : { act: "state", isAgainst: Boolean(not), words: context, context };
  const isWorth = isNeed ? saySomething(aim.words) : context.length > 1;
  return isWorth ? { aims: [aim], gist, tail: "" } : undefined;
}

/** Empty for thanks, a question, a remark, and a request that makes sense for one change only, such as "fix the typo". */
export function wishesIn(sentence: string): Wish[] {
  return clausesOf(sentence).flatMap((clause) => {
    const order = imperativeOf(clause);
    const wish = order === undefined ? wishInNorm(clause) : wishInOrder(order);
    return wish ? { ...wish, gist: unmask(wish.gist), tail: unmask(wish.tail) } : [];
  });
}

/** For a sentence in which no wish is found, such as "Money is stored in cents here", or one in another language. */
export function wishAsWritten(sentence: string): Wish[] {
  const gist = unmask(bareClause(sentence).text).replace(POINTER, "");
  const words = tellingWords(gist);
  const isOrder = clausesOf(sentence).some((clause) => imperativeOf(clause) !== undefined);
  if (isOrder || words.length < MIN_PLAIN_WORDS || CHATTER.test(gist) || toneOf(gist) !== "request")
    return [];
  const isAgainst = /\b(?:no|not|never)\b|n't\b/i.test(gist);
  return [{ aims: [{ act: "say", isAgainst, words, context: words }], gist, tail: "" }];
}

/** "Move the null check" is not "add a null check". */
function isOtherVerb({ act, words }: WishAim, general: WishAim): boolean {
  return act === "do" && !general.words.includes(words[0] ?? "");
}

/** Whether `particular` asks for what `general` does: "add an integration test" for "add a test", but not the reverse. */
export function implies(particular: WishAim, general: WishAim): boolean {
  if (particular.isAgainst !== general.isAgainst) return false;
  if ((particular.act === "say") !== (general.act === "say")) return false;
  if (!general.words.every((word) => particular.words.includes(word))) return false;
  const isSameAct = (particular.act === "do") === (general.act === "do");
  const isSameThing = isSameAct && particular.words.at(-1) === general.words.at(-1);
  // The order of several words may differ, as in "handle errors" and "add error handling".
  return (
    isSameThing ||
    (general.words.length > 1 &&
      particular.words.length <= general.words.length + 1 &&
      !isOtherVerb(particular, general))
  );
}
