import type { QueuedJob } from "../core/fleet/queue.ts";
import { firstDayOf, statusOf, tallyOf } from "../core/model/money/budget.ts";
import type { BudgetStatus } from "../core/model/money/cost.ts";
import type { RunnerView } from "../core/model/protocol/fleet.ts";
import type { LaneBacklog } from "../durable/outbox.ts";
import type { Budgets } from "./budgets.ts";

export const JOB_STATES = ["queued", "blocked", "running"] as const;
const SPENDING_PERIODS = ["daily", "monthly"] as const;

export interface OrganizationVitals {
  runners: RunnerView[];
  jobs: { projectId: string; state: (typeof JOB_STATES)[number]; queuedAt: number }[];
  spending: { projectId: string | null; period: (typeof SPENDING_PERIODS)[number]; nanoUsd: number }[];
  budgets: BudgetStatus[];
  outbox: LaneBacklog[];
}

/** A job whose runner is away counts as blocked. */
export function jobVitals(entries: QueuedJob[]): OrganizationVitals["jobs"] {
  return entries.map(({ ticket, lease, waiting }) => {
    const unblocked = lease ? "running" : "queued";
    return {
      projectId: ticket.project_id,
      state: waiting?.blocked ? "blocked" : unblocked,
      queuedAt: ticket.queuedAt,
    };
  });
}

/** From the sums by day, and not from the ledger. The project null stands for everything. */
export function moneyVitals(
  budgets: Budgets,
  projectIds: string[],
): Pick<OrganizationVitals, "spending" | "budgets"> {
  const now = Date.now();
  const spending = [null, ...projectIds].flatMap((projectId) => {
    const tally = tallyOf(projectId ? "project" : "global", { project_id: projectId, session_id: null });
    return SPENDING_PERIODS.map((period) => ({
      projectId,
      period,
      nanoUsd: Math.max(0, budgets.sum(tally, firstDayOf(period, now))),
    }));
  });
  const shared = budgets.all.filter(({ scope }) => scope !== "session");
  const standings = budgets.standings({ project_id: null, session_id: null }, shared);
  return { spending, budgets: standings.map((standing) => statusOf(standing, 0, now)) };
}
