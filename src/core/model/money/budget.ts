import type { Budget } from "../settings/policies/budgets.ts";
import type { BudgetStatus } from "./cost.ts";
import { dayOf } from "./entry.ts";
import { formatUsd, parseUsd } from "./money.ts";

const WARNING_PERCENT = 80;

/** Who spends. A session that is yet to be spawned has no id. */
export interface Spender {
  project_id: string | null;
  session_id: string | null;
}

/** A budget, as it stands for one spender. */
export interface BudgetStanding {
  budget: Budget;
  usedNanoUsd: number;
}

/** `project` must hold the project's id by now, and not its name. */
export function covers({ project }: Budget, { project_id }: Spender): boolean {
  return project === undefined || project === project_id;
}

/** The key under which a scope's spending adds up. */
export function tallyOf(scope: Budget["scope"], spender: Spender): string {
  return {
    global: "global",
    project: `project:${spender.project_id}`,
    session: `session:${spender.session_id}`,
  }[scope];
}

/** The first day that counts. Periods follow the calendar in UTC. */
export function firstDayOf(period: Budget["period"], now: number): string {
  return { daily: dayOf(now), monthly: `${dayOf(now).slice(0, 8)}01`, total: "" }[period];
}

export function resetOf(period: Budget["period"], now: number): number | null {
  const date = new Date(now);
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth()];
  return {
    daily: Date.UTC(year, month, date.getUTCDate() + 1),
    monthly: Date.UTC(year, month + 1),
    total: null,
  }[period];
}

export function isSpent({ budget, usedNanoUsd }: BudgetStanding): boolean {
  return usedNanoUsd >= parseUsd(budget.limit_usd);
}

function isNearlySpent({ budget, usedNanoUsd }: BudgetStanding): boolean {
  return BigInt(usedNanoUsd) * 100n >= BigInt(parseUsd(budget.limit_usd)) * BigInt(WARNING_PERCENT);
}

function nameOf({ scope, project, period, limit_usd }: Budget): string {
  const owner = { global: "all projects", project: `project ${project}`, session: "a session" }[scope];
  return `The ${period} budget of $${formatUsd(parseUsd(limit_usd))} for ${owner}`;
}

export function spentMessage(budget: Budget): string {
  const reset = { daily: ", or wait for midnight UTC", monthly: ", or wait for the next month", total: "" }[
    budget.period
  ];
  return `${nameOf(budget)} is spent. Raise its limit_usd and run \`rondo config apply\`${reset}`;
}

export interface Alert {
  level: "warning" | "spent";
  message: string;
}

/** What a person is told when a charge takes a budget across its limit, or across the warning line. */
export function alertFor(after: BudgetStanding, chargeNanoUsd: number): Alert | null {
  const before = { ...after, usedNanoUsd: after.usedNanoUsd - chargeNanoUsd };
  if (isSpent(after) && !isSpent(before)) return { level: "spent", message: spentMessage(after.budget) };
  if (!isNearlySpent(after) || isNearlySpent(before)) return null;
  const message = `${nameOf(after.budget)} is over ${WARNING_PERCENT}% spent: $${formatUsd(after.usedNanoUsd)} so far`;
  return { level: "warning", message };
}

/** An amount fits up to the last nano-dollar. Once a budget is spent, nothing fits. */
export function statusOf(standing: BudgetStanding, amountNanoUsd: number, now: number): BudgetStatus {
  const { budget, usedNanoUsd: used } = standing;
  const limit = parseUsd(budget.limit_usd);
  const resetAt = resetOf(budget.period, now);
  return {
    scope: budget.scope,
    project_id: budget.project ?? null,
    period: budget.period,
    within_budget: !isSpent(standing) && used + amountNanoUsd <= limit,
    used: formatUsd(used),
    limit: formatUsd(limit),
    remaining: formatUsd(Math.max(0, limit - used)),
    percent_used: limit === 0 ? 100 : Number((BigInt(used) * 10_000n) / BigInt(limit)) / 100,
    warning: isNearlySpent(standing),
    resets_at: resetAt === null ? null : new Date(resetAt).toISOString(),
  };
}
