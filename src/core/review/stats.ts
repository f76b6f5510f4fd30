import type { Dismissal, DismissalStats, Finding } from "../model/review/review.ts";
import { readAlike } from "./findings/similarity.ts";

const MAX_PATTERNS = 10;
/** Each is compared with each, so only the newest are looked through for patterns. */
const MAX_COMPARED = 500;

/** How many findings of one kind have been reported. */
export type Reported = Pick<Finding, "category" | "severity" | "persona"> & { count: number };

type FindingKind = Omit<Reported, "count">;

function patternsIn(dismissals: Dismissal[]): DismissalStats["patterns"] {
  const groups: { example: string; findings: Finding[] }[] = [];
  for (const { finding } of dismissals.slice(0, MAX_COMPARED)) {
    const group = groups.find(({ example }) => readAlike(example, finding.description));
    if (group) group.findings.push(finding);
    else groups.push({ example: finding.description, findings: [finding] });
  }
  return groups
    .filter(({ findings }) => findings.length > 1)
    .map(({ example, findings }) => ({
      count: findings.length,
      example,
      paths: [...new Set(findings.map(({ path }) => path))],
    }))
    .sort((a, b) => b.count - a.count)
    .slice(0, MAX_PATTERNS);
}

function tally(
  dismissals: Dismissal[],
  keyOf: (dismissal: Dismissal) => string,
  reportedAs: (key: string) => number | null,
): DismissalStats["by_reason"] {
  const rows = [...new Set(dismissals.map(keyOf))].map((key) => {
    const own = dismissals.filter((dismissal) => keyOf(dismissal) === key);
    const false_positives = own.filter(({ reason }) => reason === "false-positive").length;
    return { key, dismissed: own.length, false_positives, reported: reportedAs(key) };
  });
  return rows.sort((a, b) => b.dismissed - a.dismissed || a.key.localeCompare(b.key));
}

/** `dismissals` are newest first. */
export function dismissalStats(dismissals: Dismissal[], reported: Reported[]): DismissalStats {
  const by = (keyOf: (kind: FindingKind) => string): DismissalStats["by_reason"] =>
    tally(
      dismissals,
      ({ finding }) => keyOf(finding),
      (key) => reported.reduce((sum, kind) => sum + (keyOf(kind) === key ? kind.count : 0), 0),
    );
  return {
    total: dismissals.length,
    by_reason: tally(
      dismissals,
      ({ reason }) => reason,
      () => null,
    ),
    by_category: by(({ category }) => category),
    by_severity: by(({ severity }) => severity),
    by_persona: by(({ persona }) => persona ?? "single pass"),
    patterns: patternsIn(dismissals),
  };
}
