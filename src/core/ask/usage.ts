import { NO_TOKENS, type Tokens } from "../model/money/entry.ts";
import type { Usage } from "../model/protocol/report.ts";

export function sumTokens(all: Tokens[]): Tokens {
  const total = { ...NO_TOKENS };
  for (const tokens of all) {
    for (const name of Object.keys(total) as (keyof Tokens)[]) total[name] += tokens[name];
  }
  return total;
}

/**
 * The reports of one question. Questions run side by side, so a cost that settles earlier tokens must be matched
 * with them here: the server would take it for the whole job's. Reports with a cost become one for each model.
 * The others stay apart, because a model's price can depend on the length of each request.
 */
export function foldUsage(reports: { usage: Usage; settles?: boolean }[]): Usage[] {
  const settledUpTo = reports.findLastIndex(({ settles }) => settles);
  const priced = new Map<string | null, Usage>();
  const unpriced: Usage[] = [];
  for (const [index, { usage }] of reports.entries()) {
    if (usage.cost_nano_usd === null && index > settledUpTo) {
      unpriced.push(usage);
      continue;
    }
    const earlier = priced.get(usage.model);
    priced.set(usage.model, {
      ...sumTokens(earlier ? [earlier, usage] : [usage]),
      model: usage.model,
      cost_nano_usd: (usage.cost_nano_usd ?? 0) + (earlier?.cost_nano_usd ?? 0),
    });
  }
  return [...priced.values(), ...unpriced];
}
