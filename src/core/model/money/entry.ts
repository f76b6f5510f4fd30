import type { Usage } from "../protocol/report.ts";

export type Tokens = Omit<Usage, "model" | "cost_nano_usd">;

export const NO_TOKENS: Tokens = {
  input_tokens: 0,
  output_tokens: 0,
  cache_read_tokens: 0,
  cache_write_tokens: 0,
};

/** One line of the ledger. It is never changed: an estimate that a reported cost replaces gets a negative twin. */
export interface CostEntry extends Tokens {
  /** Made from the job and the number of its report, so that a repeat is recognised. */
  id: string;
  session_id: string;
  project_id: string;
  user_id: string | null;
  /** These two are set when somebody on a forge who is no member has asked for the work. */
  forge_account?: string;
  forge_login?: string;
  model: string | null;
  nano_usd: number;
  /** The part of `nano_usd` that comes from a table of prices and not from the agent. */
  estimated_nano_usd: number;
  /** Tokens whose cost is unknown. */
  unpriced_tokens: number;
  timestamp: string;
}

export interface Posting {
  account: string;
  side: "debit" | "credit";
  nano_usd: number;
}

export const FUNDS_ACCOUNT = "assets:funds";

/** Spending debits the project's expense account and credits the funds. Taking an estimate back does the opposite. */
export function postingsOf({ project_id, nano_usd }: CostEntry): Posting[] {
  if (nano_usd === 0) return [];
  const expenses = `expenses:${project_id}`;
  const [debited, credited] = nano_usd > 0 ? [expenses, FUNDS_ACCOUNT] : [FUNDS_ACCOUNT, expenses];
  return [
    { account: debited, side: "debit", nano_usd: Math.abs(nano_usd) },
    { account: credited, side: "credit", nano_usd: Math.abs(nano_usd) },
  ];
}

export function countTokens(tokens: Tokens): number {
  return tokens.input_tokens + tokens.output_tokens + tokens.cache_read_tokens + tokens.cache_write_tokens;
}

export type Amounts = Pick<CostEntry, "nano_usd" | "estimated_nano_usd" | "unpriced_tokens">;

/** The reported cost, else `estimate`, which is what the tokens cost at the listed prices. */
export function amountsOf(usage: Usage, estimate: number | undefined): Amounts {
  if (usage.cost_nano_usd !== null)
    return { nano_usd: usage.cost_nano_usd, estimated_nano_usd: 0, unpriced_tokens: 0 };
  return {
    nano_usd: estimate ?? 0,
    estimated_nano_usd: estimate ?? 0,
    unpriced_tokens: estimate === undefined ? countTokens(usage) : 0,
  };
}

/** The day in UTC, as `2026-01-31`. */
export function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}
