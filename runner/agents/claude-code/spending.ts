import { sumTokens } from "../../../src/core/ask/usage.ts";
import { NO_TOKENS, type Tokens } from "../../../src/core/model/money/entry.ts";
import { Recent } from "../stream/recent.ts";
import type { Reporter } from "../stream/reporter.ts";
import { atMost, beyond, nanoDollars } from "../stream/usage.ts";
import type { ModelTotal } from "./events.ts";

/** Claude Code repeats a call's tokens in several events, and names a cost only when the turn ends. */
export class ClaudeSpending {
  readonly #report: Reporter;
  readonly #calls = new Recent<{ model: string; tokens: Tokens }>();
  readonly #byModel = new Recent<Tokens>();

  constructor(report: Reporter) {
    this.#report = report;
  }

  /** Reports what a model call has used beyond what was known of it. */
  call(id: string, named: string, tokens: Tokens): void {
    const known = this.#calls.get(id) ?? { model: named, tokens: NO_TOKENS };
    const { model } = known;
    const added = beyond(tokens, known.tokens);

    this.#calls.set(id, { model, tokens: sumTokens([known.tokens, added]) });
    this.#byModel.set(model, sumTokens([this.#byModel.get(model) ?? NO_TOKENS, added]));
    this.#report.usage({ model: model || null, ...added, cost_nano_usd: null });
  }

  /** Reports each model's whole cost, with the tokens of calls that the stream did not show. */
  settle(totals: Record<string, ModelTotal>): void {
    const all = Object.values(totals).map((total) => total.tokens);
    // The totals may spell a model differently than its calls did, so the sum decides what is unseen.
    let unseen = beyond(sumTokens(all), sumTokens([...this.#byModel.values()]));

    for (const [name, { tokens, dollars }] of Object.entries(totals)) {
      // A suffix such as [1m] names the context window, and calls leave it out.
      const model = name.replace(/\[\w+\]$/, "");
      const added = atMost(beyond(tokens, this.#byModel.get(model) ?? NO_TOKENS), unseen);
      unseen = beyond(unseen, added);
      this.#report.settlement({ model, ...added, cost_nano_usd: nanoDollars(dollars) || null });
    }
    this.#byModel.clear();
  }
}
