/** Cuts a comment into the sentences and clauses that its author wrote and that every reader sees. */
import { stripControl } from "../../model/text/outside.ts";
import { visibleText } from "../../model/text/visible.ts";

const CODE_BLOCK = /^[ \t]*(`{3,}(?=[^`\n]*$)|~{3,})[\s\S]*?(?:^[ \t]*\1[`~]*[ \t]*$|(?![\s\S]))/gm;
const INDENTED_CODE = /^(?: {4}|\t).*$/gm;
/** A quotation runs to the next empty line. It may hold a stranger's words. */
const QUOTATION = /^[ \t]*(?:(?:[-*+]|\d+[.)])[ \t]+)*>.*(?:\n[ \t]*\S.*)*/gm;
/** HTML, an image's text, a link's title, struck-out text, a formula and a long quotation can each hide or disown words. */
const MARKUP = /<[a-z!/?]|!\[|\]\([^)\s]*\s|~~|\$\$|^>>>/im;
const CODE_SPAN = /`[^`\n]+`/g;
const QUOTED_SPAN = /["“«„][^"“”«»„]+["“”»]/g;
/** Of a longer comment, such as one with a pasted log, only the beginning is read. */
const MAX_PROSE = 4000;
const PRIVATE_USE = 0xe000;

const SENTENCE_END = /(?<=[.!?])(?<!\b(?:e\.g|i\.e|etc|vs)\.)\s+|\n+/i;
const CLAUSE_END =
  /[;:]\s+|\s[-–—]+\s|—|,\s+(?!(?:not|never|rather than|instead of)\b|please\W*$)|\s(?=(?:and|or|so|but) (?:please|add|provide|update|use|remove|don't|do not)\b)/i;

/** Disguises the spaces and punctuation inside these spans, so that no pattern for prose matches there. */
function mask(text: string, spans: RegExp): string {
  const disguised = (sign: string): string => String.fromCharCode(PRIVATE_USE + sign.charCodeAt(0));
  return text.replace(spans, (span) => span.replace(/\s+/g, " ").replace(/[ ,;:.!?<>()[\]*~$]/g, disguised));
}

export function unmask(text: string): string {
  return text.replace(/[\ue020-\ue07e]/g, (sign) => String.fromCharCode(sign.charCodeAt(0) - PRIVATE_USE));
}

/** What a person sees of a text. Characters that `unmask` would turn into others are left out. */
function plainText(markdown: string): string {
  return stripControl(visibleText(markdown))
    .replace(/\p{Co}/gu, "")
    .replaceAll("’", "'");
}

/** Whether a text has markup, outside code, that a forge may show differently from how it is written. */
export function hasMarkup(markdown: string): boolean {
  return MARKUP.test(mask(plainText(markdown), CODE_SPAN));
}

/** Everything from the sentence with the first doubtful markup on is left out. */
export function ownSentences(markdown: string): string[] {
  const prose = mask(plainText(markdown).replace(CODE_BLOCK, "").replace(INDENTED_CODE, ""), CODE_SPAN);
  const [sure = ""] = prose.slice(0, MAX_PROSE).split(MARKUP);
  const plain = sure
    .replace(QUOTATION, "")
    .replace(/\[([^[\]]*)\]\([^)]*\)/g, "$1")
    .replace(/^[ \t]*(?:[-*+#]+|\d+[.)])[ \t]+(?:\[[ x]\] )?|\*\*/gm, "");
  const sentences = mask(plain, QUOTED_SPAN).split(SENTENCE_END);
  return (sure === prose ? sentences : sentences.slice(0, -1))
    .map((sentence) => unmask(sentence).replace(/\s+/g, " ").trim())
    .filter((sentence) => sentence !== "");
}

/** Their code and their quoted words are masked, and what stands in brackets is left out. */
export function clausesOf(sentence: string): string[] {
  return mask(mask(sentence, CODE_SPAN), QUOTED_SPAN)
    .replace(/ \([^()]*\)/g, "")
    .split(CLAUSE_END);
}
