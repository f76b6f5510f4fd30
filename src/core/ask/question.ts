import type { z } from "zod";

/** One read-only call to a model, whose answer is a JSON object. */
export interface Question<Answer> {
  /** The agent's `RONDO_ASK`, such as `review:security`. */
  purpose: string;
  prompt: string;
  schema: z.ZodType<Answer>;
  /** In place of the configured one. */
  model?: string;
}

/** Rejects when the model fails, or twice gives no answer that fits. */
export type Ask = <Answer>(question: Question<Answer>) => Promise<Answer>;

/** For a step that can do without an answer: null where `Ask` would reject. */
export type Consult = <Answer>(question: Question<Answer>) => Promise<Answer | null>;
