/** The English words by which a reviewer's wish is recognised and compared. */
import { stem } from "../findings/words.ts";
import { unmask } from "./prose.ts";

function list(words: string): string[] {
  return words.trim().split(/\s+/);
}

export const ADDING = new Set(list("add include write provide create cover mention give"));
export const USING = new Set(list("use prefer reuse follow switch stick"));
export const REMOVING = new Set(list("remove delete drop strip avoid clean"));
/** With no object of their own, as in "move this into a constant", these ask that what follows be used. */
export const PLACING = new Set(list("move extract put make turn pull convert rename"));
/** These say nothing by themselves, so their object must. */
export const WEAK = new Set([
  ...PLACING,
  ...list(
    "update keep set call pass return define declare mark leave commit bump split store specify check verify",
  ),
]);
/** Each of these is a whole wish, as in "please document this". */
export const SELF_SUFFICIENT = new Set(list("test document translate format lint squash"));
/** These are about one change, and no habit would have spared them. Their opposite can be a rule. */
export const CHORES = new Set(
  list(`fix rebase revert look explain clarify confirm change resolve address wait review try take
  ignore reply answer retry rerun simplify refactor improve correct note restore undo elaborate reword rephrase`),
);
/** These ask for nothing in the code, also after "do not". */
export const TALK = new Set(
  list(`merge worry know think see understand mind get have need like be do let tell ping feel agree believe mean bother
  go hesitate hold land ship approve find remember recall care want also just not`),
);
const OTHER_VERBS =
  list(`run handle wrap log validate escape sanitize sanitise sort close await pin throw raise catch
  replace name prefix annotate mock stub inject import export sign quote guard hardcode cache paginate limit order group inline`);

/** A sentence that begins with one of these may be about a thing, as "Test data is missing" is. */
export const ALSO_NOUNS = new Set(
  list(
    "test document format lint log return call name order cache import export group limit guard commit mock stub set",
  ),
);

/** Without "please" or the like, a sentence is a wish only if it begins with one of these. */
export const VERBS = new Set([
  ...[...ADDING, ...USING, ...REMOVING, ...WEAK, ...SELF_SUFFICIENT, ...CHORES],
  ...OTHER_VERBS,
]);

const BASE_FORMS = new Map([
  ...[...VERBS].flatMap((verb) =>
    [verb.replace(/e$/, ""), verb + verb.slice(-1), verb.replace(/y$/, "i")].flatMap((root) =>
      ["ing", "ed"].map((ending) => [root + ending, verb] as const),
    ),
  ),
  ...Object.entries({ written: "write", kept: "keep", made: "make", thrown: "throw", caught: "catch" }),
]);

/** "wrap" for "wrapping" or "wrapped". */
export function baseForm(verb: string): string | undefined {
  return BASE_FORMS.get(verb.toLowerCase());
}

const SYNONYMS = new Map(
  [
    "test tests spec specs coverage testcase",
    "docs doc document documentation",
    "docstring jsdoc tsdoc javadoc godoc rustdoc",
    "log logs logging",
    "constant constants",
    "hardcoded hardcode hardcoding",
    "format formatter formatting",
    "lint linter linting",
    "translate translation translations localize localise i18n",
    "null nil none",
    "leftover stray",
  ].flatMap((group) => group.split(" ").map((word, _, [first = word]) => [word, first] as const)),
);

const PHRASES: [RegExp, string][] = [
  [/\b(?:change log|release notes?)\b/gi, "changelog"],
  [/\bdoc(?:umentation)?[ -](?:comment|string)s?\b/gi, "docstring"],
  [/\bhard[ -]cod(?:ed?|ing)\b/gi, "hardcoded"],
  [/\btype annotations?\b/gi, "type hint"],
  [/\bcommented[ -]out\b/gi, "commentedout"],
  [/\b(changelog|readme)\.md\b/gi, "$1"],
];

function keyOf(word: string): string {
  return stem(SYNONYMS.get(word) ?? word);
}

/** These tell nothing about what is wished for. */
const EMPTY = new Set(
  list(`a an the this that these those it its them they some any all each every one ones two few couple more another
  our your my we you i me us here there too also again please just still only well is are be was were been do does did
  for to in into on at of from with without as by about and or up out over so if when where which what not no
  instead rather than before after above below new small short quick simple little brief proper properly good nice
  appropriate corresponding relevant matching existing missing least unit regression leftover extra same other
  entry entries line lines case cases call calls statement statements code stuff thing things bit part block section
  something anything everything typo typos need reason point way problem idea work change changes fix rebase look
  thought attention time ci pr mr first now yet either both accordingly always ever everywhere anywhere next use using`),
);

/** Any comment may have one of these. It takes two of them, or one with another word, to say something. */
const BROAD = new Set(
  list(`function method class variable field parameter argument value name type file comment message check error result
  object string list helper logic condition import option flag default example note link description data key
  property loop branch commit text word number version return guard assertion warning operation path`).map(
    keyOf,
  ),
);

/** What a change should not leave behind. To remove "the cache" or "this test" is advice for one change. */
const LITTER = new Set(
  list("commentedout todo fixme debug print println printf log whitespace emoji").map(keyOf),
);
/** What a change should keep up to date. */
const RECORDS = new Set(list("changelog docs readme docstring").map(keyOf));

const CODE_SIGN = "#";
const TOKEN = /`[^`]+`|[\p{L}\p{N}_]+(?:(?:\.|::|\/)[\p{L}\p{N}_]+)*/gu;

/** The words that tell something, in their order and in a form that is the same for "test" and "tests". */
export function tellingWords(text: string): string[] {
  const unified = PHRASES.reduce((sum, [pattern, word]) => sum.replace(pattern, word), text);
  const words = (unified.replace(/'\w+/g, "").match(TOKEN) ?? []).flatMap((token) => {
    const word = unmask(token).replace(/^`|(?<=\w)\(.*\);?`$|`$/g, "");
    const lower = word.toLowerCase();
    const isPlain = /^\p{L}+$/u.test(word) && !/\p{Ll}\p{Lu}/u.test(word);
    if (!isPlain && !SYNONYMS.has(lower)) return CODE_SIGN + lower.replace(/(?<=\.\w+)s$/, "");
    return EMPTY.has(lower) && !token.startsWith("`") ? [] : keyOf(lower);
  });
  return [...new Set(words)];
}

export function saySomething(words: string[]): boolean {
  return words.length > 1 || words.some((word) => !BROAD.has(word) && !/^#\d+$/.test(word));
}

export function isLitter(word: string): boolean {
  return LITTER.has(word) || word.startsWith(CODE_SIGN);
}

export function isRecord(word: string): boolean {
  return RECORDS.has(word);
}
