import { z } from "zod";
import { anthropicTokensSchema } from "../../agents/stream/usage.ts";
import type { Provider } from "./provider.ts";

const MAX_ANSWER_TOKENS = 16_000;

const tokensSchema = anthropicTokensSchema.nullish();

/** A block, or an addition to one. The model's thinking is no part of the answer. */
const textSchema = z
  .object({ type: z.string(), text: z.string().optional() })
  .transform(({ type, text = "" }) => (type === "text" || type === "text_delta" ? text : ""));

const eventSchema = z.union([
  z
    .object({ type: z.literal("message_start"), message: z.object({ usage: tokensSchema }) })
    .transform(({ message }) => ({ tokens: message.usage })),
  z
    .object({ type: z.literal("content_block_start"), content_block: textSchema })
    .transform(({ content_block }) => ({ text: content_block })),
  z
    .object({ type: z.literal("content_block_delta"), delta: textSchema })
    .transform(({ delta }) => ({ text: delta })),
  z
    .object({
      type: z.literal("message_delta"),
      delta: z.object({ stop_reason: z.string().nullish() }).optional(),
      usage: tokensSchema,
    })
    .transform(({ delta, usage }) => ({ tokens: usage, isComplete: Boolean(delta?.stop_reason) })),
  z.object({ type: z.literal("message_stop") }).transform(() => ({ isComplete: true, isLast: true })),
]);

export const anthropic: Provider = {
  baseUrl: "https://api.anthropic.com",
  keyVariable: "ANTHROPIC_API_KEY",
  endpoint: (baseUrl) => `${baseUrl.replace(/\/v1$/, "")}/v1/messages`,
  headers: (key) => ({ "anthropic-version": "2023-06-01", ...(key && { "x-api-key": key }) }),
  body: (model, system, content) => ({
    model,
    max_tokens: MAX_ANSWER_TOKENS,
    system,
    messages: [{ role: "user", content }],
  }),
  streaming: { stream: true },
  answer: z
    .object({ content: z.array(textSchema), usage: tokensSchema })
    .transform(({ content, usage }) => ({ text: content.join(""), tokens: usage })),
  event: eventSchema,
};
