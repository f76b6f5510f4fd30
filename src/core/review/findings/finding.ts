import { MAX_REASON } from "../../model/review/limits.ts";
import type { Dropped, Finding } from "../../model/review/review.ts";
import { type ReviewStage, SEVERITIES, type Severity } from "../../model/review/vocabulary.ts";
import { oneLine } from "../../model/text/outside.ts";

export function isAtLeast(severity: Severity, floor: Severity): boolean {
  return SEVERITIES.indexOf(severity) <= SEVERITIES.indexOf(floor);
}

/** These fail the gate, and go back to the agent. */
export function isBlocking({ severity }: Finding): boolean {
  return isAtLeast(severity, "high");
}

export function worstFirst(a: Finding, b: Finding): number {
  return SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) || b.confidence - a.confidence;
}

/** As `src/a.ts:10-15`. */
export function placeOf({ path, start_line: start, end_line: end }: Finding): string {
  const lines = start === null ? "" : `:${start}${end === null || end === start ? "" : `-${end}`}`;
  return oneLine(path, 500) + lines;
}

/** The lines between two findings. Null when one of them is about the whole file. */
export function distance(a: Finding, b: Finding): number | null {
  if (a.start_line === null || b.start_line === null) return null;
  return Math.max(
    0,
    a.start_line - (b.end_line ?? b.start_line),
    b.start_line - (a.end_line ?? a.start_line),
  );
}

export function byPath(findings: Finding[]): Map<string, Finding[]> {
  const groups = new Map<string, Finding[]>();
  for (const finding of findings) groups.set(finding.path, [...(groups.get(finding.path) ?? []), finding]);
  return groups;
}

/** What a stage makes of its findings. Each is in one of the two lists. */
export interface Sifted {
  kept: Finding[];
  dropped: Dropped[];
}

/** Drops each finding for which there is a reason. */
export function sift(
  findings: Finding[],
  stage: ReviewStage,
  reasonToDrop: (finding: Finding) => string | null | undefined,
): Sifted {
  const result: Sifted = { kept: [], dropped: [] };
  for (const finding of findings) {
    const reason = reasonToDrop(finding);
    if (reason) result.dropped.push({ ...finding, stage, reason: oneLine(reason, MAX_REASON) });
    else result.kept.push(finding);
  }
  return result;
}
