/**
 * One thing that a file says about checking. A `duty` makes a check happen or bite, an `excuse` lets something pass,
 * and a `floor` is a number that must be reached.
 */
export interface CiDemand {
  kind: "duty" | "excuse" | "floor";
  /** Demands are compared by it, across all changed files, so that one may move to another file. */
  id: string;
  /** The reason to give if a duty is lost, an excuse is gained or a floor is lowered. */
  reason: string;
  /** A piece of the line that it is written on. */
  written: string;
  /** It is one item of a list that limits what is checked. If the whole list goes, nothing is lost. */
  isInLimit?: boolean;
  /** For a floor. */
  level?: number;
  /** The `id` of the duty that an excuse is attached to. An excuse for a check that is new takes nothing away. */
  excuses?: string;
}

const MAX_QUOTED_CHARS = 80;
/** What may be a password or a token. A finding goes on a pull request, and must not repeat one. */
const PRIVATE = /(?<=:\/\/)[^/\s]+(?=@)|(?<=(token|secret|password|key)\w*[= ])\S+|[\w+=]{32,}/gi;

export function quote(text: string): string {
  return `\`${text.replace(/\s+/g, " ").trim().replace(PRIVATE, "...").slice(0, MAX_QUOTED_CHARS)}\``;
}
