import type { Finding, Review } from "../../src/core/model/review/review.ts";
import { type Severity, STAGES } from "../../src/core/model/review/vocabulary.ts";
import { formatSeconds } from "../../src/core/model/settings/values/duration.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { shownPath } from "../../src/core/review/change/split.ts";
import { isAtLeast, isBlocking, placeOf } from "../../src/core/review/findings/finding.ts";
import {
  describeFiles,
  describeFindings,
  describeRound,
  PLATEAU,
} from "../../src/core/review/findings/summary.ts";
import { type Line, note, type OutputOptions, printJson, printLines } from "../output.ts";

export interface ViewOptions extends OutputOptions {
  minSeverity?: Severity;
  explain?: boolean;
}

/** Only a review that has just been made compares itself with earlier rounds. */
interface Occasion {
  isLive: boolean;
  isKept: boolean;
}

const dim = (text: string): Line => ({ text, colour: "dim" });

/** Indents every line, so that a model's text cannot pass for a line of Rondo's own. */
function indented(text: string): string {
  return text.replace(/^/gm, "    ");
}

function heading(finding: Finding): string {
  return `[${finding.severity}] ${finding.category} — ${placeOf(finding)}`;
}

function findingLines(finding: Finding, label: string): Line[] {
  const { description, suggestion, id, persona, confidence } = finding;
  return [
    "",
    [{ text: `  ✗ ${heading(finding)}`, colour: isBlocking(finding) ? "red" : "yellow" }, label],
    indented(description),
    ...(suggestion ? [indented(`Suggestion: ${suggestion}`)] : []),
    dim(`    ${[id, ...(persona ? [persona] : []), `confidence ${confidence}`].join(" · ")}`),
  ];
}

function droppedLines({ dropped }: Review): Line[] {
  return dropped.flatMap((finding) => [
    "",
    dim(`  - ${heading(finding)}`),
    indented(finding.description),
    indented(`Dropped at ${finding.stage}: ${finding.reason}`),
  ]);
}

function resolvedLines({ convergence }: Review): Line[] {
  return convergence.resolved.flatMap((finding): Line[] => [
    "",
    [{ text: `  ✓ ${heading(finding)}`, colour: "green" }, " [resolved]"],
    dim(indented(oneLine(finding.description, 100))),
  ]);
}

function countDropped({ dropped }: Review): string {
  const counts = STAGES.flatMap((stage) => {
    const count = dropped.filter((finding) => finding.stage === stage).length;
    return count > 0 ? `${count} at ${stage}` : [];
  });
  return `Dropped: ${counts.join(", ")}.`;
}

/** What a reader of the findings alone would miss. */
function remarks(review: Review, { minSeverity, explain }: ViewOptions, isLive: boolean): string[] {
  const hidden = review.findings.filter(({ severity }) => !isAtLeast(severity, minSeverity ?? "low"));
  const hint = explain ? "" : " --explain shows them.";
  return [
    ...review.skipped.map(({ path, reason }) => `Skipped ${shownPath(path)}: ${reason}`),
    ...(review.dropped.length > 0 ? [countDropped(review) + hint] : []),
    ...(hidden.length > 0 ? [`Below --min-severity: ${describeFindings(hidden)}.`] : []),
    ...(isLive && review.convergence.plateau
      ? [`${PLATEAU}. Dismiss those that are not to be fixed, or stop.`]
      : []),
  ];
}

function footer(review: Review, isKept: boolean): string {
  const { agent, models, input_tokens, output_tokens, cost_usd, duration_ms } = review;
  return [
    ...(isKept ? [review.id] : []),
    [agent, ...models].join(", "),
    `${input_tokens} tokens in, ${output_tokens} out`,
    cost_usd === null ? "cost unknown" : `$${cost_usd}`,
    formatSeconds(duration_ms / 1000),
  ].join(" · ");
}

function reviewLines(
  review: Review,
  shown: Finding[],
  options: ViewOptions,
  { isLive, isKept }: Occasion,
): Line[] {
  const { ref, branch, personas, round, convergence, themes } = review;
  const labelOf = ({ id }: Finding): string =>
    isLive && round > 1 ? ` [${convergence.recurring.includes(id) ? "recurring" : "new"}]` : "";
  const reviewers = personas.length > 0 ? personas.join(", ") : "single pass";
  return [
    { text: `Review of ${ref} on ${branch}: ${describeFiles(review)}, ${reviewers}`, colour: "bold" },
    ...shown.flatMap((finding) => findingLines(finding, labelOf(finding))),
    ...(isLive ? resolvedLines(review) : []),
    ...(options.explain ? droppedLines(review) : []),
    "",
    isLive
      ? describeRound(review)
      : `${describeFindings(review.findings)} in round ${round}, at ${review.created_at}.`,
    ...(themes.length > 0 ? [`Themes: ${themes.join("; ")}`] : []),
    ...remarks(review, options, isLive),
    dim(footer(review, isKept)),
  ];
}

export function printReview(review: Review, options: ViewOptions, occasion: Occasion): void {
  const findings = review.findings.filter(({ severity }) =>
    isAtLeast(severity, options.minSeverity ?? "low"),
  );
  for (const warning of review.warnings) note(`warning: ${warning}`);
  if (!options.json) {
    printLines(reviewLines(review, findings, options, occasion));
    return;
  }
  const isWhole = options.explain || !occasion.isLive;
  if (!isWhole) for (const remark of remarks(review, options, true)) note(remark);
  printJson(isWhole ? { ...review, findings } : findings);
}
