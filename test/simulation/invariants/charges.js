import { formatUsd } from "../../../src/core/model/money/money.ts";
import { TOKEN_PRICE } from "../models/agent.js";

/** Follows each report of usage into the ledger, the session's cost and the budgets' tally. */
export class Charges {
  #world;
  /** By its number of tokens. */
  #reports = new Map();

  constructor(world) {
    this.#world = world;
  }

  /** Returns the number of tokens that the next report is to have. */
  spent({ sessionId }) {
    const tokens = this.#reports.size + 1;
    this.#reports.set(tokens, { sessionId, isAccepted: false });
    return tokens;
  }

  accepted(reports) {
    for (const { body } of reports)
      if (body.usage) this.#reports.get(body.usage.input_tokens).isAccepted = true;
  }

  check(views) {
    const world = this.#world;
    const entries = world.record.rows("select session_id, input_tokens, nano_usd from cost_entries");
    for (const [tokens, { isAccepted }] of this.#reports) {
      const { length } = entries.filter((entry) => entry.input_tokens === tokens);
      if (length > 1)
        world.fail("nothing doubled", `The report of ${tokens} tokens is charged ${length} times`);
      if (length === 0 && isAccepted)
        world.fail("no input lost", `The report of ${tokens} tokens is not charged`);
      if (length === 1) world.note("charges", `${tokens} tokens`);
    }

    const tallies = world.organization.database.rows("select tally, nano_usd from spending");
    for (const [id, view] of views) {
      const own = entries.filter((entry) => entry.session_id === id);
      const due = sum(own, "input_tokens") * TOKEN_PRICE;
      const counted = tallies.filter(({ tally }) => tally.includes(id));
      this.#expect(`The ledger of ${id}`, sum(own, "nano_usd"), due);
      this.#expect(`The budgets' tally of ${id}`, sum(counted, "nano_usd"), due);
      if ((view.cost_usd ?? formatUsd(0)) !== formatUsd(due)) {
        world.fail("D1 agrees", `${id} shows a cost of ${view.cost_usd}, and its ledger ${formatUsd(due)}`);
      }
    }
    for (const side of ["debit", "credit"]) {
      const postings = world.record.rows("select account, nano_usd from postings where side = ?", side);
      const moved = entries.reduce((total, entry) => total + Math.abs(entry.nano_usd), 0);
      this.#expect(`The sum of each ${side}`, sum(postings, "nano_usd"), moved);
    }
  }

  #expect(what, amount, due) {
    if (amount === due) return;
    this.#world.fail(amount > due ? "nothing doubled" : "no input lost", `${what} is ${amount}, not ${due}`);
  }
}

function sum(rows, column) {
  return rows.reduce((total, row) => total + row[column], 0);
}
