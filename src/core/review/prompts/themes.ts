import type { Finding } from "../../model/review/review.ts";
import { fence, oneLine } from "../../model/text/outside.ts";
import { findingLine } from "./listing.ts";

export interface Theme {
  name: string;
  /** A claim that earlier rounds have settled as no problem. */
  settled: string | null;
}

export function themesPrompt(fates: { finding: Finding; settledBy: string | null }[]): string {
  const lines = fates.map(
    ({ finding, settledBy }) => findingLine(finding) + (settledBy ? ` (${oneLine(settledBy, 300)})` : ""),
  );
  return `Earlier rounds of review on one branch raised these points. Name their themes, in a few words each.

${fence(lines.join("\n"))}

Where a point was refuted or dismissed for a reason that holds for the whole change, also state the claim that is now
settled as no problem, worded as a reviewer would raise it, and give that point's id as the evidence.

End with one JSON object of this form:

{"themes": [{"name": <a few words>, "settled": <the claim, or null>, "evidence": <id, or null>}]}`;
}
