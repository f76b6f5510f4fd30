import { z } from "zod";
import type { Tokens } from "../../../src/core/model/money/entry.ts";
import { reportedDollars, reportedTokens } from "../stream/usage.ts";

const text = z.string().catch("");

const tokensSchema = z
  .object({
    total: reportedTokens,
    input: reportedTokens,
    output: reportedTokens,
    reasoning: reportedTokens,
    cache: z.object({ read: reportedTokens, write: reportedTokens }).catch({ read: 0, write: 0 }),
  })
  .transform(({ total, input, output, reasoning, cache }): Tokens => {
    const outputHoldsReasoning = total === input + output + cache.read + cache.write;
    return {
      input_tokens: input,
      output_tokens: outputHoldsReasoning ? output : output + reasoning,
      cache_read_tokens: cache.read,
      cache_write_tokens: cache.write,
    };
  });

const errorSchema = z.object({
  name: text,
  data: z
    .object({
      message: text,
      statusCode: z.number().optional().catch(undefined),
      responseHeaders: z.object({ "retry-after": text }).optional().catch(undefined),
      responseBody: text,
    })
    .optional()
    .catch(undefined),
});

export type OpenCodeError = z.infer<typeof errorSchema>;

const toolSchema = z.object({
  tool: text,
  state: z.object({ input: z.unknown().optional(), output: text, error: text }),
});

export type ToolPart = z.infer<typeof toolSchema>;

const eventSchema = z.object({ sessionID: text });

/** The parts of `opencode run --format json` that Rondo reads. */
export const openCodeEventSchema = z.discriminatedUnion("type", [
  eventSchema.extend({ type: z.literal("step_start") }),
  eventSchema.extend({ type: z.enum(["text", "reasoning"]), part: z.object({ text }) }),
  eventSchema.extend({ type: z.literal("tool_use"), part: toolSchema }),
  eventSchema.extend({
    type: z.literal("step_finish"),
    part: z.object({ reason: text, tokens: tokensSchema, cost: reportedDollars }),
  }),
  eventSchema.extend({ type: z.literal("error"), error: errorSchema }),
]);

export type OpenCodeEvent = z.infer<typeof openCodeEventSchema>;
