import type { Finding } from "../../model/review/review.ts";
import { listFindings } from "./listing.ts";

export function duplicatesPrompt(findings: Finding[]): string {
  return `Several reviewers have read one change. Which of their findings are the same problem, so that one fix would settle
them all? The same kind of mistake in two places is two problems. In doubt, keep them apart.

${listFindings(findings)}

End with one JSON object of this form, with an empty list if none belong together:

{"groups": [[<id>, <id>]]}`;
}
