import type { ReplyPlace } from "../session/session.ts";

/** A problem that stands now. */
export interface Condition {
  /** One per failure, comment or conflict, so that each is acted on once. */
  ids: string[];
  /** Where several ids are one piece of news to a person, who then hears of it once. */
  topic?: string;
  /** What is wrong, as a sentence without its full stop. */
  summary: string;
  /** What a person can do about it, as a sentence. */
  remedy: string;
  /** When it began, where that is before it was seen. */
  since?: number;
  /** How long it must last before it counts, where the reaction sets no threshold. */
  thresholdMs?: number;
  /** The message for the agent about the fresh ids. Null: only a person can help. */
  brief: ((fresh: string[]) => Brief) | null;
}

interface Brief {
  prompt: string;
  /** Where the agent's answer is posted. */
  threads?: ReplyPlace[];
  /** What else the message holds, and no later one repeats. */
  alsoIds?: string[];
}

/** `unknown` keeps the retry count: only `clear` resets it. */
export type Finding = Condition | "clear" | "unknown";
