import type { Finding, Review } from "../../model/review/review.ts";
import { SEVERITIES } from "../../model/review/vocabulary.ts";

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

/** All that were reviewed, also those that a large review does not list. */
export function describeFiles({ files, unlisted }: Review): string {
  return counted(files.length + (unlisted?.files ?? 0), "file");
}

export function describeRound({ round, findings, convergence, unlisted }: Review): string {
  const more = unlisted?.findings ? `, and ${unlisted.findings} more that were too many to store` : "";
  const found = `${describeFindings(findings)}${more}.`;
  if (round === 1) return found;
  const recurring = convergence.recurring.length;
  const resolved = convergence.resolved.length + (unlisted?.resolved ?? 0);
  return `${found} Round ${round}: ${findings.length - recurring} new, ${recurring} recurring, ${resolved} resolved.`;
}
