import type { Dismissal, Finding } from "../../model/review/review.ts";
import { fence, oneLine } from "../../model/text/outside.ts";
import { findingLine, listFindings } from "./listing.ts";

function dismissalLine({ finding, reason, note }: Dismissal): string {
  return `${findingLine(finding)} (${reason}${note ? `: ${oneLine(note, 300)}` : ""})`;
}

export function judgePrompt(findings: Finding[], dismissals: Dismissal[]): string {
  return `A person has dismissed some findings of earlier reviews. Which of the new findings raise one of those again in other
words? It must be the same problem in the same code, and not another of its kind. In doubt, it is no match.

## Dismissed

${fence(dismissals.map(dismissalLine).join("\n"))}

## New

${listFindings(findings)}

End with one JSON object of this form, with an empty list if there is no match:

{"matches": [{"finding": <the new one's id>, "dismissal": <the dismissed one's id>}]}`;
}
