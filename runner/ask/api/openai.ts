import { z } from "zod";
import { reportedTokens } from "../../agents/stream/usage.ts";
import type { Provider } from "./provider.ts";

const tokensSchema = z
  .object({
    prompt_tokens: reportedTokens,
    completion_tokens: reportedTokens,
    prompt_tokens_details: z.object({ cached_tokens: reportedTokens }).nullish(),
  })
  .transform((usage) => {
    // Its input count includes the cached tokens.
    const cached = Math.min(usage.prompt_tokens_details?.cached_tokens ?? 0, usage.prompt_tokens);
    return {
      input_tokens: usage.prompt_tokens - cached,
      output_tokens: usage.completion_tokens,
      cache_read_tokens: cached,
      cache_write_tokens: 0,
    };
  })
  .nullish();

const messageSchema = z.object({ content: z.string().nullish() });
const choiceSchema = z.object({ delta: messageSchema.nullish(), finish_reason: z.string().nullish() });

export const openai: Provider = {
  baseUrl: "https://api.openai.com/v1",
  keyVariable: "OPENAI_API_KEY",
  endpoint: (baseUrl) => `${baseUrl}/chat/completions`,
  headers: (key) => ({ ...(key && { authorization: `Bearer ${key}` }) }),
  body: (model, system, content) => ({
    model,
    messages: [
      { role: "system", content: system },
      { role: "user", content },
    ],
  }),
  streaming: { stream: true, stream_options: { include_usage: true } },
  answer: z
    .object({ choices: z.array(z.object({ message: messageSchema })), usage: tokensSchema })
    .transform(({ choices: [choice], usage }) => ({ text: choice?.message.content ?? "", tokens: usage })),
  event: z.union([
    z.literal("[DONE]").transform(() => ({ isComplete: true, isLast: true })),
    z
      .object({ choices: z.array(choiceSchema).nullish(), usage: tokensSchema })
      .transform(({ choices, usage }) => ({
        text: choices?.[0]?.delta?.content ?? "",
        tokens: usage,
        isComplete: Boolean(choices?.[0]?.finish_reason),
      })),
  ]),
};
