// The `ai` package would do this, but it needs Node 22 and runners have Node 20.
import { z } from "zod";
import type { ModelApi } from "../../src/core/config/respondent.ts";
import type { Tokens } from "../../src/core/ledger/entry.ts";
import { reportedTokens } from "../agents/stream/usage.ts";

const MAX_ANSWER_TOKENS = 16_000;

export interface Provider {
  baseUrl: string;
  keyVariable: string;
  endpoint(baseUrl: string): string;
  headers(key: string | undefined): Record<string, string>;
  body(model: string, system: string, prompt: string): object;
  reply: z.ZodType<{ text: string; tokens: Tokens | null }>;
}

const anthropic: Provider = {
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
  reply: z
    .object({
      content: z.array(z.object({ type: z.string(), text: z.string().optional() })),
      usage: z
        .object({
          input_tokens: reportedTokens,
          output_tokens: reportedTokens,
          cache_read_input_tokens: reportedTokens,
          cache_creation_input_tokens: reportedTokens,
        })
        .nullish(),
    })
    .transform(({ content, usage }) => ({
      text: content.map(({ type, text = "" }) => (type === "text" ? text : "")).join(""),
      tokens: usage
        ? {
            input_tokens: usage.input_tokens,
            output_tokens: usage.output_tokens,
            cache_read_tokens: usage.cache_read_input_tokens,
            cache_write_tokens: usage.cache_creation_input_tokens,
          }
        : null,
    })),
};

const openai: Provider = {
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
  reply: z
    .object({
      choices: z.array(z.object({ message: z.object({ content: z.string().nullish() }) })),
      usage: z
        .object({
          prompt_tokens: reportedTokens,
          completion_tokens: reportedTokens,
          prompt_tokens_details: z.object({ cached_tokens: reportedTokens }).nullish(),
        })
        .nullish(),
    })
    .transform(({ choices: [choice], usage }) => {
      // Its input count includes the cached tokens.
      const cached = Math.min(usage?.prompt_tokens_details?.cached_tokens ?? 0, usage?.prompt_tokens ?? 0);
      return {
        text: choice?.message.content ?? "",
        tokens: usage
          ? {
              input_tokens: usage.prompt_tokens - cached,
              output_tokens: usage.completion_tokens,
              cache_read_tokens: cached,
              cache_write_tokens: 0,
            }
          : null,
      };
    }),
};

export const PROVIDERS: Record<ModelApi["provider"], Provider> = { anthropic, openai };
