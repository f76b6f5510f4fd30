import { until } from "../support/wait.js";

/** A usage report. Without `usd`, it has tokens alone. */
export function usage({ usd, settles, ...fields } = {}) {
  const tokens = { input_tokens: 0, output_tokens: 0, cache_read_tokens: 0, cache_write_tokens: 0 };
  const cost_nano_usd = usd === undefined ? null : Math.round(usd * 1e9);
  return { type: "usage", usage: { model: "m", ...tokens, cost_nano_usd, ...fields }, settles };
}

/** Resolves to the cost report, once its total is `expected`. D1 follows a runner's report by a moment. */
export function costsOf(rondo, query, expected) {
  const read = () => rondo.data("GET", `/costs?${query}`);
  return until(
    async () => `a total of ${expected} in ${JSON.stringify(await read())}`,
    async () => [await read()].find(({ total }) => total.cost_usd === expected),
  );
}
