import { MAX_REVIEW_BYTES } from "../protocol/constants.ts";
import type { Finding, Review, ReviewSummary } from "../protocol/review.ts";
import { clip } from "../text/outside.ts";
import { isBlocking } from "./finding.ts";

const SHORTER_TEXTS = [1000, 400, 150];

export function summaryOf(review: Review): ReviewSummary {
  const { files: _files, skipped: _skipped, dropped: _dropped, ...rest } = review;
  const { findings, convergence: _convergence, warnings: _warnings, ...summary } = rest;
  return { ...summary, finding_count: findings.length, blocking_count: findings.filter(isBlocking).length };
}

/** Rewrites each text that a model wrote. */
export function mapTexts(review: Review, change: (text: string) => string): Review {
  const rewritten = <Each extends Finding>(finding: Each): Each => ({
    ...finding,
    description: change(finding.description),
    suggestion: change(finding.suggestion),
  });
  return {
    ...review,
    findings: review.findings.map(rewritten),
    dropped: review.dropped.map((finding) => ({ ...rewritten(finding), reason: change(finding.reason) })),
    convergence: { ...review.convergence, resolved: review.convergence.resolved.map(rewritten) },
  };
}

function fits(review: Review): boolean {
  return new TextEncoder().encode(JSON.stringify(review)).length <= MAX_REVIEW_BYTES;
}

/** The review as the server can take it. Texts are shortened if need be, and no finding is left out. */
export function fitForServer(review: Review): Review {
  if (fits(review)) return review;
  for (const length of SHORTER_TEXTS) {
    const warnings = [...review.warnings, `Its texts were cut to ${length} characters to be stored`];
    const shorter = { ...mapTexts(review, (text) => clip(text, length)), warnings };
    if (fits(shorter)) return shorter;
  }
  const size = `${review.files.length + review.skipped.length} files, ${review.findings.length} findings`;
  throw new Error(`The review is too large to store (${size}). Review a smaller change`);
}
