import type { Context } from "hono";
import { amountsOf, type CostEntry, dayOf } from "../../core/model/money/entry.ts";
import type { Usage } from "../../core/model/protocol/report.ts";
import { estimateCost } from "../../project/pricing.ts";
import { database, transact } from "../../store/database.ts";
import { postEntry, reportCosts } from "../../store/ledger/ledger.ts";
import { organizationOf } from "../lookup.ts";
import type { Api } from "../route.ts";

/** In the ledger, for a repository that is no project's. No project can have this id. */
const NO_PROJECT = "(none)";

/** A review that no session made stands in the ledger as a session of its own. It may be repeated. */
export async function chargeReview(
  c: Context<Api>,
  { reviewId, seq, usage }: { reviewId: string; seq: number; usage: Usage[] },
  projects: { payer: string | null; any: string | null },
): Promise<{ cost_usd: string | null; budget_refusal: string | null }> {
  const { userId } = c.var;
  const [db, organization] = [database(c.env), organizationOf(c)];
  const spender = { project_id: projects.payer ?? NO_PROJECT, session_id: reviewId };
  const prices = await organization.prices();

  const now = Date.now();
  const timestamp = new Date(now).toISOString();
  const entries: CostEntry[] = [];
  for (const [index, each] of usage.entries()) {
    const { cost_nano_usd: _reported, ...counts } = each;
    const about = { id: `${reviewId}.${seq}.${index}`, ...spender, user_id: userId, timestamp };
    entries.push({ ...about, ...counts, ...amountsOf(each, await estimateCost(each, prices)) });
  }
  await transact(
    db,
    entries.flatMap((entry) => postEntry(c.var.store, entry)),
  );

  const nanoUsd = entries.reduce((sum, entry) => sum + entry.nano_usd, 0);
  const charge = { type: "charge", ...spender, serial: seq, day: dayOf(now), nanoUsd } as const;
  const budget_refusal = await organization.chargeOutsideSession(charge, projects.any);
  const { total } = await reportCosts(c.var.store, "session", { sessionId: reviewId });
  return { cost_usd: total.unpriced_tokens > 0 ? null : total.cost_usd, budget_refusal };
}
