import { z } from "zod";
import type { Tokens } from "../../../src/core/model/money/entry.ts";

/** Far above any real figure, and low enough that sums stay exact integers. */
export const tokenCountSchema = z.int().min(0).max(1e12);
export const dollarsSchema = z.number().min(0).max(1e6);

/** A figure in an agent's stream, where a missing or odd one must not cost the others. */
export const reportedTokens = tokenCountSchema.catch(0);
export const reportedDollars = dollarsSchema.nullable().catch(null);

/** The counts as Anthropic's API gives them, and Claude Code passes them on. */
export const anthropicTokensSchema = z
  .object({
    input_tokens: reportedTokens,
    output_tokens: reportedTokens,
    cache_read_input_tokens: reportedTokens,
    cache_creation_input_tokens: reportedTokens,
  })
  .transform(
    (usage): Tokens => ({
      input_tokens: usage.input_tokens,
      output_tokens: usage.output_tokens,
      cache_read_tokens: usage.cache_read_input_tokens,
      cache_write_tokens: usage.cache_creation_input_tokens,
    }),
  );

export function nanoDollars(dollars: number | null | undefined): number | null {
  return typeof dollars === "number" ? Math.round(dollars * 1e9) : null;
}

/** What `total` holds that `counted` does not. */
export function beyond(total: Tokens, counted: Tokens): Tokens {
  return combine(total, counted, (x, y) => Math.max(0, x - y));
}

export function atMost(tokens: Tokens, limit: Tokens): Tokens {
  return combine(tokens, limit, Math.min);
}

function combine(a: Tokens, b: Tokens, each: (x: number, y: number) => number): Tokens {
  return {
    input_tokens: each(a.input_tokens, b.input_tokens),
    output_tokens: each(a.output_tokens, b.output_tokens),
    cache_read_tokens: each(a.cache_read_tokens, b.cache_read_tokens),
    cache_write_tokens: each(a.cache_write_tokens, b.cache_write_tokens),
  };
}
