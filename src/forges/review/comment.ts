import { type Finding, findingSchema, type Review } from "../../core/model/review/review.ts";
import type { DismissalReason } from "../../core/model/review/vocabulary.ts";
import { parsedJson } from "../../core/model/text/json.ts";
import { code, MARKER_START, marker, shorten } from "../../core/model/text/markdown.ts";
import { clip } from "../../core/model/text/outside.ts";
import { placeOf } from "../../core/review/findings/finding.ts";
import { counted, describeRound } from "../../core/review/findings/summary.ts";

const MAX_HIDDEN_DESCRIPTION = 800;
const MAX_SHOWN_TEXT = 2500;
const MAX_LISTED = 30;
const FINDING_MARKER = new RegExp(`^${MARKER_START}finding:\\w+ (\\{.*\\}) -->\\r?$`, "gm");

/** The finding travels with its comment, so that the pull request alone shows what has been posted. */
function findingMarker(finding: Finding): string {
  const short = {
    ...finding,
    description: clip(finding.description, MAX_HIDDEN_DESCRIPTION),
    suggestion: "",
  };
  const escaped = (character: string): string =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return marker(`finding:${finding.id} ${JSON.stringify(short).replace(/[<>@\u2028\u2029]/g, escaped)}`);
}

/** Those of a comment or a review that Rondo wrote. A quote of one has none. */
export function readFindings(body: string): Finding[] {
  if (!body.startsWith(MARKER_START)) return [];
  return [...body.matchAll(FINDING_MARKER)].flatMap(
    ([, json = ""]) => findingSchema.safeParse(parsedJson(json)).data ?? [],
  );
}

export function readFinding(body: string): Finding | undefined {
  return readFindings(body)[0];
}

export function findingComment(finding: Finding, { withPlace = false } = {}): string {
  const { severity, category, description, suggestion, persona, confidence, id } = finding;
  const heading = `**${severity}** ${category}${withPlace ? ` in ${code(placeOf(finding))}` : ""}`;
  const reviewer = persona ? `${code(persona)} reviewer` : "review";
  return [
    `${findingMarker(finding)}\n${heading}`,
    shorten(description, MAX_SHOWN_TEXT),
    ...(suggestion ? [`Suggestion:\n\n${shorten(suggestion, MAX_SHOWN_TEXT)}`] : []),
    `<sub>Rondo's ${reviewer}, confidence ${confidence}. Finding ${id}.</sub>`,
  ].join("\n\n");
}

/** `unplaced` are the findings that have no line in the diff to stand at. */
export function reviewBody(review: Review, unplaced: Finding[]): string {
  const sections = unplaced.map((finding) => findingComment(finding, { withPlace: true }));
  return [
    `${marker(`review:${review.id}`)}\n**Rondo's review.** ${describeRound(review)}`,
    ...(sections.length > 0 ? ["### Outside the diff", ...sections] : []),
  ].join("\n\n");
}

/** For the one comment that says how the latest review of the pull request went. */
export function reviewStatus(review: Review, url: string): string {
  const skipped = review.skipped.slice(0, MAX_LISTED).map(({ path, reason }) => `${code(path)} (${reason})`);
  const count = review.skipped.length + (review.unlisted?.skipped ?? 0);
  if (count > skipped.length)
    skipped.push(skipped.length > 0 ? `and ${count - skipped.length} more` : counted(count, "file"));
  return [
    `**Rondo has reviewed ${review.head}.** ${describeRound(review)}`,
    ...(count > 0 ? [`Not read: ${skipped.join(", ")}.`] : []),
    `[The session](${url})`,
  ].join("\n\n");
}

const OPENINGS: [DismissalReason, string][] = [
  ["false-positive", "false[ -]positive|fp|not an? (bug|issue|problem)"],
  [
    "not-actionable",
    "not[ -]actionable|na|won'?t ?fix|will not fix|intentional|intended|by design|out of scope|acknowledged|ack",
  ],
  ["already-addressed", "already[ -](addressed|fixed|handled)|addressed"],
  ["style-preference", "style[ -]preference|style(?=\\])|a matter of (style|taste)"],
];

/** Only a reply's first words count: "this is no false positive" and "intentional?" dismiss nothing. */
export function reasonIn(reply: string): DismissalReason | null {
  const words = reply.replaceAll("’", "'").replace(/^[\s*_[]*((this|that|it)('s| is) (an? )?)?/i, "");
  const opens = ([, pattern]: [DismissalReason, string]): boolean =>
    new RegExp(`^(${pattern})\\b(?![^.!\\n]*\\?)`, "i").test(words);
  return OPENINGS.find(opens)?.[0] ?? null;
}
