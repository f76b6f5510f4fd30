/** Sorts what reviewers write, in English and without a model. What it does not recognise is a request. */
import { visibleText } from "./visible.ts";

/**
 * `courtesy`: thanks or praise. `aside`: meant for another person or a bot. `optional`: a nit. `objection`: it says
 * that something is wrong, or that the merge must wait.
 */
export type CommentTone = "courtesy" | "aside" | "optional" | "question" | "request" | "objection";

const PRAISE =
  "nice|great|good|cool|neat|clean|clever|awesome|excellent|perfect|lovely|beautiful|brilliant|elegant|amazing|fantastic|sweet|better|cleaner|clearer|nicer|simpler|solid|fine";
const KIND_WORDS = new RegExp(
  `^(?:${PRAISE}|thanks?|thx|ty|cheers|lgtm|sgtm|ack|ok|okay|approved?|approving|agreed?|wow|til|done|resolved|\\+1)$`,
);
/** Words that may stand beside the kind ones without asking for anything. */
const FILLERS = new Set(
  `a all again and bunch catch change changes find fix for here i idea indeed is it it's job looking looks lot many me
  much now oh one overall point quick really so sounds stuff super that that's the this to very work you`.split(
    /\s+/,
  ),
);
const KIND_PHRASES =
  /\b(?:ship it|well done|makes sense|got it|(?:i )?(?:love|like) (?:it|this|that)|much appreciated|good to (?:go|merge)|works for me|tested(?: it| this)?(?: locally)?|(?:great|good|nice) catch (?:on|with|about)(?: (?!but\b|please\b)[\w'-]+){1,5}|(?:i'll |will )?merg(?:e|ing) (?:now|(?:once|when) (?:ci|it|the build)(?: is|'s)? (?:green|pass(?:es|ed)))|(?:i'll|(?:i )?will) (?:take a look|look|review)(?: at)?(?: this| it)? (?:later|today|tomorrow|soon|next week)|thank(?:s| you) for (?:the|this|your|\w+ing)(?: (?!but\b|please\b|now\b)[\w'-]+){0,4})/g;
const KIND_SIGNS =
  /:(?:\+1|thumbsup|tada|rocket|heart|shipit|clap|100|pray|fire|smile|sparkles):|[👍🎉🚀❤💯🙏👏✅🔥✨🙌👌😄😊🙂]/gu;

const LABELLED_OPTIONAL =
  /^\W*(?:(?:tiny|small|minor|super) )?(?:nit(?:pick)?s?\b|(?:optional(?:ly)?|minor|fyi|thought|praise)\s*[:,)\]*-])/;
const OPTIONAL =
  /\(optional\)|\(nit\)|, optional\b|\b(?:non[- ]?blocking|not (?:a )?block(?:er|ing)|no blockers?|(?:just|only) a nit|feel free to ignore|take it or leave it|up to you|(?:totally|purely|entirely) optional|(?:in|for|as) a follow[- ]?up|no need to (?:change|fix|address)(?: \w+)?(?: before merg\w+)?)\b/g;

const HOLDS_MERGE =
  /\b(?:before (?:we |you |this is |it is |it's )?(?:merg|land|ship)\w*|before (?:this|it) goes in|not lgtm|(?:do not|don'?t|not|never|can'?t|cannot|shouldn'?t) (?:be )?(?:ready to )?(?:merge|land|ship)\w*|blocker|blocking|must|hold (?:off|on)|not ready|nack|nak)\b|^\W*(?:wait|stop|hold)\b|(?:^|\s)-1(?:\W|$)|:-1:|👎/;
const WAITS =
  /\b(?:(?:merge|land|ship)(?: this| it)? (?:only|after)|wait(?:ing)? (?:for|until|till)|(?:merg|land|ship)\w*(?: this| it)? (?:until|till|before|yet)|hold (?:off|on)|on hold|sign[- ]off)\b|^\W*(?:wait|hold)\W*$/;
/** These count even in a nit. */
const NAMES_DANGER = /\b(?:crash(?:es)?|insecure|vulnerab\w+|leaks?|data loss)\b/;
/** A sentence that opens so goes on to another matter, which a nit before it does not cover. */
const FURTHER_MATTER = /^\W*(?:also|separately|besides|more importantly)\b/;
const NAMES_FAULT =
  /\b(?:breaks?|broke|broken|crash(?:es|ed)?|fails?|failing|regress\w*|wrong|incorrect|unsafe|insecure|vulnerab\w+|leaks?|revert|data loss|(?:does|do|will|wo)(?: not|n'?t) (?:work|compile|build))\b/;
/** Words with which a sentence says that a fault is gone, absent or somebody else's. */
const DISMISSES_FAULT =
  /\b(?:fix(?:es|ed|ing)|(?:re)?solve[sd]|no longer|any ?more|used to|unrelated|flaky|flake|pre-?existing|(?:no|nothing|without|never|not|n't)(?: \w+){0,2} (?:break|broke|crash|fail|regress|wrong|leak)\w*)\b|n't (?:break|crash|fail|regress|leak)/;
/** Words with which an approval still asks for something. */
const RESERVATION =
  /\b(?:but|however|(?:al)?though|unless|still|once|provided|as long as|except|please|needs? to)\b/;
const ASKS_TO_LOOK = /\b(?:ptal|(?:take|have) a look|thoughts|wdyt|fyi|review)\b/;
const ASKS_FOR_WORK = /\b(?:please|(?:can|could|would|will) (?:you|we)|mind \w+ing|how about|what about)\b/;

function isCourtesy(text: string): boolean {
  const plain = text.replace(KIND_PHRASES, " thanks ").replace(KIND_SIGNS, " thanks ");
  const words = plain.replace(/@[\w-]+/g, "").match(/\+1|[\p{L}\p{N}'?]+/gu) ?? [];
  return (
    words.some((word) => KIND_WORDS.test(word)) &&
    words.every((word) => KIND_WORDS.test(word) || FILLERS.has(word))
  );
}

/** A command for another bot, or a message that only draws in somebody other than `author`. */
function isAside(text: string, author: string): boolean {
  const [, copies, name, rest = ""] = /^(\/?cc:? |ping |fyi:? )?@([\w-]+)(.*)/s.exec(text) ?? [];
  if (!name) return /^\/(?!rondo\b)[a-z][\w-]*(?: \S+){0,2}$/.test(text);
  if (name === "rondo" || name === author.toLowerCase().replace("[bot]", "")) return false;
  const words = rest.replace(/@[\w-]+/g, "").match(/\w+/g) ?? [];
  return copies !== undefined || words.length <= 1 || rest.endsWith("?") || ASKS_TO_LOOK.test(rest);
}

function isOptional(text: string): boolean {
  return LABELLED_OPTIONAL.test(text) || text.search(OPTIONAL) >= 0;
}

/** A fault counts unless the sentence that names it dismisses it. */
function namesFault(sentence: string): boolean {
  const clause = sentence.split(/\b(?:but|however|although)\b/).at(-1) ?? "";
  const faults = isOptional(sentence) ? NAMES_DANGER : NAMES_FAULT;
  return !sentence.trimEnd().endsWith("?") && faults.test(clause) && !DISMISSES_FAULT.test(clause);
}

function sentencesOf(text: string): string[] {
  return text.split(/(?<=[.!?])\s+|\n+/).filter((each) => /\w/.test(each) && !isCourtesy(each));
}

/** What the writer says, without what they quote, in lower case. */
function ownWords(body: string): string {
  return visibleText(body)
    .replace(/^[ \t]*>.*$/gm, "")
    .replaceAll("’", "'")
    .toLowerCase()
    .trim();
}

/** An objection that no commit can meet, such as "do not merge until Monday". */
export function asksToWait(body: string): boolean {
  const text = ownWords(body);
  return WAITS.test(text) && !NAMES_FAULT.test(text) && !/\bfix/.test(text);
}

interface ToneContext {
  /** The text is the body of an approval, so it asks for nothing unless it says so. */
  isApproval?: boolean;
  /** The login that opened the pull request. */
  author?: string;
}

export function toneOf(body: string, { isApproval = false, author = "" }: ToneContext = {}): CommentTone {
  const text = ownWords(body);
  if (text === "" || isCourtesy(text)) return "courtesy";

  const prose = text.replace(/```[\s\S]*?```|`[^`\n]*`/g, " ");
  const firm = prose.replace(OPTIONAL, " ");
  const written = sentencesOf(prose);
  const isMergeDelayed = /\b(?:merg|land|ship|please wait)/.test(firm) && WAITS.test(firm);
  if (HOLDS_MERGE.test(firm) || isMergeDelayed || written.some(namesFault)) return "objection";
  const goesOn = written.some((each) => FURTHER_MATTER.test(each) && !isOptional(each));
  if (goesOn && LABELLED_OPTIONAL.test(text)) return "request";
  if (isOptional(text)) return "optional";

  const sentences = sentencesOf(firm);
  const statements = sentences.filter((each) => !each.trimEnd().endsWith("?"));
  const isQuestion = statements.length === 0 && sentences.length > 0 && !ASKS_FOR_WORK.test(firm);
  if (isApproval && !RESERVATION.test(firm) && !ASKS_FOR_WORK.test(firm))
    return statements.length < sentences.length ? "question" : "optional";
  if (isApproval && /\bnit(?:pick)?s?\b/.test(text)) return "optional";
  if (isAside(text, author)) return "aside";
  return isQuestion ? "question" : "request";
}
