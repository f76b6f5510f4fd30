import { MAX_REASON } from "../model/review/limits.ts";
import type { Finding, Review, ReviewSummary } from "../model/review/review.ts";
import { clip } from "../model/text/outside.ts";
import { isBlocking } from "./findings/finding.ts";

export function summaryOf(review: Review): ReviewSummary {
  const { files: _files, skipped: _skipped, dropped: _dropped, unlisted: _unlisted, ...rest } = review;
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
    dropped: review.dropped.map((finding) => ({
      ...rewritten(finding),
      reason: clip(change(finding.reason), MAX_REASON),
    })),
    convergence: { ...review.convergence, resolved: review.convergence.resolved.map(rewritten) },
  };
}
