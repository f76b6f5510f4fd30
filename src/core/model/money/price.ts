import type { Price } from "../settings/policies/budgets.ts";
import type { Tokens } from "./entry.ts";
import { parseUsd } from "./money.ts";

const MILLION = 1_000_000n;

/** A model's name as given, then without a provider in front, as in `anthropic/claude-sonnet-4-5`. */
export function namesOf(model: string): string[] {
  return [...new Set([model, model.slice(model.lastIndexOf("/") + 1)])];
}

export function configuredPrice(prices: Record<string, Price>, model: string): Price | undefined {
  const name = namesOf(model).find((each) => Object.hasOwn(prices, each));
  return name === undefined ? undefined : prices[name];
}

/** In nano-dollars, rounded once. */
export function costAt(price: Price, tokens: Tokens): number {
  const part = (count: number, usd: string): bigint => BigInt(count) * BigInt(parseUsd(usd));
  const sum =
    part(tokens.input_tokens, price.input) +
    part(tokens.output_tokens, price.output) +
    part(tokens.cache_read_tokens, price.cache_read ?? price.input) +
    part(tokens.cache_write_tokens, price.cache_write ?? price.input);
  return Number((sum + MILLION / 2n) / MILLION);
}
