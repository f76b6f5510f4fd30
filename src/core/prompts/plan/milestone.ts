import { fence } from "../../model/text/outside.ts";
import { guidancePrompt } from "./planner.ts";

/** A work item, as little of it as a model needs to place it. */
export interface Candidate {
  id: string;
  title: string;
  labels: string[];
  excerpt: string;
  /** It has a plan from before its issue changed. */
  isStale: boolean;
}

function listing(items: Candidate[]): string {
  const entry = ({ id, title, labels, excerpt }: Candidate): string =>
    `${id}: ${title}${labels.length > 0 ? ` [${labels.join(", ")}]` : ""}\n  ${excerpt}`;
  return fence(items.map(entry).join("\n"));
}

export function triagePrompt(items: Candidate[], guidance: string[]): string {
  return [
    `Suggest how to group these work items into milestones. A milestone has one goal, and can be shipped alone.
Put the one that should come first at the top. An item may be left out.

${listing(items)}`,
    guidancePrompt(guidance),
    `End with one JSON object of this form:

{"groups": [{"name": <a few words>, "goal": <one sentence>, "items": [<an item's id>]}]}`,
  ]
    .filter(Boolean)
    .join("\n\n");
}

export function designPrompt(milestone: string, items: Candidate[], guidance: string[]): string {
  return [
    `Define this milestone. Give the criteria by which a person will accept it, and say whether it needs a technical design
document first. It does if it adds a subsystem, changes an interface or a stored format, or has items that must agree on
a design. If so, write that document, briefly: each item's planner will read it.

${fence(milestone)}

Its work items:

${listing(items)}`,
    guidancePrompt(guidance),
    `End with one JSON object of this form:

{"criteria": [<a statement>], "design": {"needed": <true or false>, "reason": <one sentence>, "document": <Markdown, or an empty string>}}`,
  ]
    .filter(Boolean)
    .join("\n\n");
}
