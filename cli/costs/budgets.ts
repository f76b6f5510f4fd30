import { dataOf } from "../../client/client.ts";
import type { BudgetStatus } from "../../src/core/model/money/cost.ts";
import { connect } from "../connection.ts";
import { type Line, type OutputOptions, print, type TextSpan, table } from "../output.ts";

function shareOf({ percent_used, warning }: BudgetStatus): TextSpan {
  return { text: `${percent_used}%`, colour: percent_used >= 100 ? "red" : warning ? "yellow" : undefined };
}

function render(budgets: BudgetStatus[]): Line[] {
  if (budgets.length === 0) return ["No budget applies. Add one under `budgets` in rondo.yaml."];
  const rows = budgets.map((budget) => [
    budget.scope,
    budget.project_id ?? "all",
    budget.period,
    ...[budget.used, budget.limit, budget.remaining].map((amount) => `$${amount}`),
    shareOf(budget),
  ]);
  return table(["SCOPE", "PROJECT", "PERIOD", "USED", "LIMIT", "REMAINING", "SHARE"], rows);
}

export async function showBudgets(
  project: string | undefined,
  options: OutputOptions & { session?: string; amount?: string },
): Promise<void> {
  const { budgets } = await connect();
  const { session, amount } = options;
  if (!project && !session && amount === undefined)
    return print(options, await dataOf(budgets.$get()), render);

  const check = await dataOf(
    budgets.check.$get({ query: { project_id: project, session_id: session, amount } }),
  );
  const verdict =
    amount === undefined ? [] : [`$${amount} ${check.within_budget ? "fits" : "does not fit"}.`];
  print(options, check, () => [...render(check.budgets), ...verdict]);
  if (amount !== undefined && !check.within_budget) process.exitCode = 1;
}
