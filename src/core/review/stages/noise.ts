import type { Finding } from "../../model/review/review.ts";
import { type Sifted, sift } from "../findings/finding.ts";

// Sound findings are full of "may" and "consider": "this may throw" states a defect. These patterns are for
// a reviewer that doubts whether there is a defect at all.
const MODAL =
  "(?:might|may|could)(?: or (?:might|may) not| not)?(?: possibly| potentially| perhaps| conceivably)?";
const TROUBLE = "(?:(?:real|actual|big|major|potential|possible|minor) )?(?:issue|problem|concern|bug|deal)";
const FINE = "(?:fine|ok|okay|harmless|acceptable|intentional|correct|safe|negligible)";
/** What follows "might be an issue" in a finding that goes on to say when or why. */
const NO_CASE_GIVEN = "(?! ?(?:when|whenever|because|since|:))";
const NOT_DENIED = "(?<!(?:not|n't|never) )";
const CLAUSE_END =
  "(?= ?(?:[.;!)]|$|, (?:though|so|however)\\b)| (?:here|as is|as-is|in practice|for now|though)\\b)";

const anyOf = (...patterns: string[]): RegExp => new RegExp(`\\b(?:${patterns.join("|")})`, "i");

const KINDS: Record<string, RegExp> = {
  "It dismisses itself": anyOf(
    "(?:probably|likely|but (?:this|that|it)) (?:does not|doesn't|will not|won't|should not|shouldn't) (?:really )?matter\\b",
    `(?:probably|likely|presumably) (?:(?:is|be) )?${FINE}${CLAUSE_END}`,
    `(?:but|though|although|so) (?:this|that|it)(?: is|'s| should be| seems| looks) (?:actually )?${FINE}${CLAUSE_END}`,
    `(?:not|isn't) (?:really |actually |necessarily )?(?:much of )?an? ${TROUBLE}${CLAUSE_END}`,
    `(?:probably|likely) (?:not|isn't) an? ${TROUBLE}\\b`,
    `unlikely to (?:matter|be an? ${TROUBLE})\\b`,
    `no (?:action|changes?|fix) (?:is |are )?(?:needed|required|necessary)${CLAUSE_END}`,
    `${NOT_DENIED}(?:safe|feel free|fine) to ignore(?: (?:this|it|that)(?: one| finding)?)?${CLAUSE_END}`,
    `(?:this|it) can (?:probably |safely )*be ignored${CLAUSE_END}`,
    "never mind\\b|nothing to worry about\\b",
  ),
  "It hedges": anyOf(
    `${MODAL} (?:be|become|cause|pose) (?:an? ${TROUBLE}|problematic)\\b${NO_CASE_GIVEN}`,
    "(?:might|may|could) (?:possibly|perhaps|conceivably)\\b|(?:might|may) potentially (?:be|cause)\\b",
    "(?:I am|I'm|(?<=^|[.,;] )) ?not (?:entirely |quite |completely |100% )?(?:sure|certain)\\b",
    "I (?:could|may|might) be (?:wrong|mistaken|missing)\\b",
    "(?:hard|difficult|impossible) to (?:tell|say|know) (?:if|whether|without|from the diff)\\b",
    `(?:unclear|not clear) (?:if|whether) (?:this|that|it) is (?:really |actually )?an? ${TROUBLE}\\b`,
  ),
  "It speculates": anyOf(
    `${NOT_DENIED}(?:purely|only|mostly|largely) (?:theoretical|hypothetical|speculative)\\b|hypothetically\\b`,
    "(?:in theory|theoretically),? (?:this|it|that|one|someone) (?:could|might|may)\\b",
    "(?:could|might|may) (?:theoretically|in theory|some ?day|one day)\\b",
    "if (?:someone|somebody|anyone) (?:were|was) (?:ever )?to\\b",
    "just in case(?=[.,;]|$)",
  ),
};

/** Code and quoted messages are not the reviewer's own words. */
function ownWords(text: string): string {
  return text
    .replace(/```[\s\S]*?```|`[^`\n]*`|"[^"\n]*"|“[^”\n]*”/g, "code")
    .replaceAll("’", "'")
    .replace(/\s+/g, " ")
    .trim();
}

/** Why the text is noise, or null. */
export function noiseIn(text: string, kinds = Object.keys(KINDS)): string | null {
  const words = ownWords(text);
  for (const kind of kinds) {
    const phrase = KINDS[kind]?.exec(words)?.[0];
    if (phrase) return `${kind}: "${phrase.trim()}"`;
  }
  return null;
}

/**
 * A reviewer may be unsure of the remedy and right about the defect, so a suggestion may hedge. It may also say
 * what holds after the remedy, as in "escape it so it is safe". Only an opening that names none is a retraction.
 */
function retractionIn(suggestion: string): string | null {
  const [opening = ""] = ownWords(suggestion).split(/(?<=[.;!]) |,? (?:so|then|after which) /i);
  return noiseIn(opening, ["It dismisses itself"]);
}

export function dropNoise(findings: Finding[]): Sifted {
  return sift(
    findings,
    "noise",
    ({ description, suggestion }) => noiseIn(description) ?? retractionIn(suggestion),
  );
}
