import type { Need } from "../../model/session/need.ts";

/** Something that is wrong now, and that a reaction answers. It is also what a person is asked, if it comes to that. */
export interface Problem extends Need {
  /** One for each failure, comment or conflict, so that each is acted on once. */
  ids: string[];
  /** Set where several ids are one piece of news to a person, who then hears of it once. */
  topic?: string;
  /** When it began, where that is before it was seen. */
  since?: number;
  /** How long it must last before it counts, where the reaction sets no threshold. */
  thresholdMs?: number;
  /** Writes the agent's message about those ids that are new. Null: only a person can help. */
  brief: ((fresh: string[]) => Brief) | null;
}

interface Brief {
  prompt: string;
  /** Where the agent's answer is posted. */
  threads?: string[];
  /** The ids of other things that the message holds, so that no later message repeats them. */
  alsoIds?: string[];
}

/** The result of looking for a problem. `unknown` keeps the retry count, and only `clear` resets it. */
export type Sighted = Problem | "clear" | "unknown";
