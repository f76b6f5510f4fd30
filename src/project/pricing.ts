import type { Tokens } from "../core/model/money/entry.ts";
import { nanoUsd } from "../core/model/money/money.ts";
import { configuredPrice, costAt, namesOf } from "../core/model/money/price.ts";
import type { Report, Usage } from "../core/model/protocol/report.ts";
import type { Price } from "../core/model/settings/policies/budgets.ts";
import { log } from "../log.ts";
import { errorMessage } from "../retry/transient.ts";

/** The table is a megabyte, so it is loaded on first need. */
async function listedCost(model: string, tokens: Tokens): Promise<number | undefined> {
  const { calcPrice } = await import("@pydantic/genai-prices");
  const { input_tokens, output_tokens, cache_read_tokens, cache_write_tokens } = tokens;
  // The table counts cached tokens as a part of the input.
  const all = input_tokens + cache_read_tokens + cache_write_tokens;
  const usage = { input_tokens: all, output_tokens, cache_read_tokens, cache_write_tokens };
  try {
    const [price] = namesOf(model).flatMap((name) => calcPrice(usage, name) ?? []);
    return price && nanoUsd(price.total_price);
  } catch (error) {
    log("warn", "tokens not priced", { model, error: errorMessage(error) });
    return undefined;
  }
}

/** The cost of usage that came without one, where the model has a price. */
export async function estimateCost(usage: Usage, prices: Record<string, Price>): Promise<number | undefined> {
  if (usage.cost_nano_usd !== null || !usage.model) return undefined;
  const price = configuredPrice(prices, usage.model);
  const cost = price ? costAt(price, usage) : await listedCost(usage.model, usage);
  return Number.isSafeInteger(cost) ? cost : undefined;
}

/** By report number. */
export async function estimateCosts(
  reports: Report[],
  prices: Record<string, Price>,
): Promise<Record<number, number>> {
  const estimates: Record<number, number> = {};
  for (const { seq, body } of reports) {
    const cost = body.type === "usage" ? await estimateCost(body.usage, prices) : undefined;
    if (cost !== undefined) estimates[seq] = cost;
  }
  return estimates;
}
