export const SEVERITIES = ["critical", "high", "medium", "low"] as const;
export type Severity = (typeof SEVERITIES)[number];

export const CATEGORIES = [
  "bug",
  "security",
  "architecture",
  "maintainability",
  "performance",
  "style",
] as const;
export type Category = (typeof CATEGORIES)[number];

export const DISMISSAL_REASONS = [
  "false-positive",
  "not-actionable",
  "already-addressed",
  "style-preference",
] as const;
export type DismissalReason = (typeof DISMISSAL_REASONS)[number];

/** The stages that can drop a finding, in their order. */
export const STAGES = ["deduplication", "confidence", "noise", "verification", "dismissal", "theme"] as const;
export type ReviewStage = (typeof STAGES)[number];
