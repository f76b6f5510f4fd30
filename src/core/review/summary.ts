import type { Finding, Review } from "../protocol/review.ts";
import { SEVERITIES } from "./vocabulary.ts";

export const PLATEAU = "The review has plateaued: 80% or more of its findings are recurring";

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** As `3 findings (1 high, 2 low)`. */
export function describeFindings(findings: Finding[]): string {
  if (findings.length === 0) return "No findings";
  const counts = SEVERITIES.flatMap((severity) => {
    const count = findings.filter((finding) => finding.severity === severity).length;
    return count > 0 ? `${count} ${severity}` : [];
  });
  return `${counted(findings.length, "finding")} (${counts.join(", ")})`;
}

export function describeRound({ round, findings, convergence: { recurring, resolved } }: Review): string {
  const found = `${describeFindings(findings)}.`;
  if (round === 1) return found;
  const fresh = findings.length - recurring.length;
  return `${found} Round ${round}: ${fresh} new, ${recurring.length} recurring, ${resolved.length} resolved.`;
}
