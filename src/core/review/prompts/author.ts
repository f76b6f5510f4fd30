import type { Finding } from "../../model/review/review.ts";
import { fence } from "../../model/text/outside.ts";
import { placeOf } from "../findings/finding.ts";

function describe(finding: Finding): string {
  const { severity, category, description, suggestion } = finding;
  const text = suggestion ? `${description}\n\nSuggestion: ${suggestion}` : description;
  return `## ${placeOf(finding)} (${severity} ${category})\n\n${fence(text)}`;
}

/** For the agent that wrote the change. */
export function findingsPrompt(findings: Finding[], total: number): string {
  const more = total > findings.length ? ` These are the worst ${findings.length} of ${total}.` : "";
  return `A review of your work found problems that must be settled before people review it.${more} Fix each one. Where a
finding is wrong, leave the code and say why: if you change nothing, a person decides.

${findings.map(describe).join("\n\n")}`;
}
