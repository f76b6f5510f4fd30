import { NO_TOKENS, type Tokens } from "../ledger/entry.ts";
import type { Usage } from "../protocol/report.ts";

export function sumTokens(all: Tokens[]): Tokens {
  const total = { ...NO_TOKENS };
  for (const tokens of all) {
    for (const name of Object.keys(total) as (keyof Tokens)[]) total[name] += tokens[name];
  }
  return total;
}

/**
 * One call's reports, as one for each model. Calls run side by side, so a cost that settles earlier tokens
 * must be matched with them here: the server would take it for the whole job's.
 */
export function foldUsage(reports: { usage: Usage; settles?: boolean }[]): Usage[] {
  const settledUpTo = reports.findLastIndex(({ settles }) => settles);
  const groups = new Map<string, Usage>();
  for (const [index, { usage }] of reports.entries()) {
    const cost = usage.cost_nano_usd ?? (index < settledUpTo ? 0 : null);
    const key = `${cost === null} ${usage.model}`;
    const earlier = groups.get(key);
    groups.set(key, {
      ...sumTokens(earlier ? [earlier, usage] : [usage]),
      model: usage.model,
      cost_nano_usd: cost === null ? null : cost + (earlier?.cost_nano_usd ?? 0),
    });
  }
  return [...groups.values()];
}
