import { z } from "zod";
import type { Tokens } from "../../../src/core/model/money/entry.ts";
import { reportedTokens } from "../stream/usage.ts";

const text = z.string().catch("");

/** A conversation's running total. Codex counts cached tokens as input, and reasoning as output. */
export const totalSchema = z
  .object({
    input_tokens: reportedTokens,
    cached_input_tokens: reportedTokens,
    cache_write_input_tokens: reportedTokens,
    output_tokens: reportedTokens,
  })
  .transform(
    (total): Tokens => ({
      input_tokens: Math.max(
        0,
        total.input_tokens - total.cached_input_tokens - total.cache_write_input_tokens,
      ),
      output_tokens: total.output_tokens,
      cache_read_tokens: total.cached_input_tokens,
      cache_write_tokens: total.cache_write_input_tokens,
    }),
  );

const itemSchema = z.object({
  id: text,
  type: z.string(),
  status: text,
  text,
  message: text,
  command: text,
  aggregated_output: text,
  query: text,
  tool: text,
  arguments: z.unknown().optional(),
  result: z.unknown().optional(),
  error: z.unknown().optional(),
  changes: z.array(z.object({ path: text, kind: text })).catch([]),
});

export type CodexItem = z.infer<typeof itemSchema>;

/** The parts of `codex exec --json` that Rondo reads. */
export const codexEventSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("thread.started"), thread_id: z.string() }),
  z.object({ type: z.literal("turn.started") }),
  z.object({ type: z.literal("turn.completed"), usage: totalSchema.optional().catch(undefined) }),
  z.object({ type: z.literal("turn.failed"), error: z.object({ message: text }) }),
  z.object({ type: z.literal("error"), message: text }),
  z.object({ type: z.enum(["item.started", "item.updated", "item.completed"]), item: itemSchema }),
]);

export type CodexEvent = z.infer<typeof codexEventSchema>;
