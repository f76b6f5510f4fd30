import type { Finding } from "../../model/review/review.ts";
import { fence, oneLine } from "../../model/text/outside.ts";
import { placeOf } from "../findings/finding.ts";

const MAX_DESCRIPTION = 1200;

export function findingLine(finding: Finding): string {
  const { id, severity, category, description } = finding;
  return `${id} [${severity} ${category}] ${placeOf(finding)}: ${oneLine(description, MAX_DESCRIPTION)}`;
}

/** One line each, with its id first. */
export function listFindings(findings: Finding[]): string {
  return fence(findings.map(findingLine).join("\n"));
}
