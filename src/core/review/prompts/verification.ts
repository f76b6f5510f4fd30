import type { Finding } from "../../model/review/review.ts";
import { fence } from "../../model/text/outside.ts";
import { numbered, shownPath } from "../change/split.ts";
import { listFindings } from "./listing.ts";

export interface Exhibit {
  path: string;
  /** After the change. Null when there is no such file. */
  content: string | null;
  /** Empty for a file that the change leaves alone. */
  diff: string;
  findings: Finding[];
}

function exhibit({ path, content, diff, findings }: Exhibit): string {
  const lines = content?.split("\n").map((line, index) => numbered(index + 1, line));
  return [
    `## ${shownPath(path)}`,
    lines ? `The whole file after the change:\n\n${fence(lines.join("\n"))}` : "There is no such file now.",
    diff ? `The change:\n\n${fence(diff)}` : "The change does not touch it.",
    `The claims:\n\n${listFindings(findings)}`,
  ].join("\n\n");
}

export function verificationPrompt(exhibits: Exhibit[]): string {
  return `A reviewer made these claims from a diff alone. Check each against the whole file. Reject one only where the code shows
that it is wrong, for example because the case is handled elsewhere in the file. In doubt, confirm it.

${exhibits.map(exhibit).join("\n\n")}

End with one JSON object of this form, with a verdict on each claim:

{"verdicts": [{"id": <id>, "confirmed": <true or false>, "reason": <one sentence, with the line that decides it>}]}`;
}
