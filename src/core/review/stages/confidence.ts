import type { Finding } from "../../model/review/review.ts";
import type { Severity } from "../../model/review/vocabulary.ts";
import { type Sifted, sift } from "../findings/finding.ts";

const FIRST_ROUND: Record<Severity, number> = { critical: 50, high: 60, medium: 70, low: 80 };
/** A reviewer that knows the earlier rounds may bring up what was just short of the line in them. */
const LATER_ROUNDS_LOWER_BY = 10;

export function dropUnsure(findings: Finding[], round: number): Sifted {
  return sift(findings, "confidence", ({ severity, confidence }) => {
    const threshold = FIRST_ROUND[severity] - (round > 1 ? LATER_ROUNDS_LOWER_BY : 0);
    if (confidence >= threshold) return null;
    return `Its confidence is ${confidence}, and a ${severity} finding needs ${threshold} in round ${round}`;
  });
}
