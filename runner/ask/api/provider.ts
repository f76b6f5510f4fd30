// The `ai` package would do this, but it needs Node 22 and runners have Node 20.
import type { z } from "zod";
import type { Tokens } from "../../../src/core/model/money/entry.ts";

/** What a whole answer says, or one event of a streamed answer. */
export interface Piece {
  /** It is added to the text so far. */
  text?: string;
  /** The counts so far, of which an event may give only some. */
  tokens?: Tokens | null;
  /** The model has finished. Events with its token counts may still follow. */
  isComplete?: boolean;
  /** No event follows this one. */
  isLast?: boolean;
}

export interface Provider {
  baseUrl: string;
  keyVariable: string;
  endpoint(baseUrl: string): string;
  headers(key: string | undefined): Record<string, string>;
  body(model: string, system: string, prompt: string): object;
  /** What the body needs besides, for the answer to be streamed with its token counts. */
  streaming: object;
  answer: z.ZodType<Piece>;
  /** An event that does not fit is passed over, since providers add new kinds. */
  event: z.ZodType<Piece>;
}
