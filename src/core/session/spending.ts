import type { Alert } from "../ledger/budget.ts";
import { type Amounts, amountsOf, type CostEntry, dayOf, NO_TOKENS } from "../ledger/entry.ts";
import type { ReportBody } from "../protocol/report.ts";
import { tellOfBudget } from "../reaction/tell.ts";
import type { Run } from "./session.ts";
import { iso, type Step } from "./step.ts";

const MAX_OPEN_MODELS = 100;

export interface UsageReport extends Extract<ReportBody, { type: "usage" }> {
  seq: number;
  /** What its tokens cost at the listed prices, if the model has any. */
  estimate: number | undefined;
}

/** Tokens without a cost are charged at once at the listed prices, so that a budget can stop a turn that is under way. */
export function onUsage(step: Step, run: Run, { seq, usage, settles, estimate }: UsageReport): void {
  const { session } = step;
  const { model, cost_nano_usd: reported, ...tokens } = usage;
  const id = `${session.id}.${session.fence}.${seq}`;
  for (const name of Object.keys(tokens) as (keyof typeof tokens)[]) session.metrics[name] += tokens[name];

  const amounts = amountsOf(usage, estimate);
  if (reported !== null) {
    if (settles) takeBackEstimates(step, run, id);
    session.cost.nanoUsd ??= 0;
    post(step, { id, model, ...tokens, ...amounts });
    return;
  }

  if (estimate !== undefined) session.cost.nanoUsd ??= 0;
  else if (amounts.unpriced_tokens > 0) session.cost.unpricedSince ??= session.fence;
  post(step, { id, model, ...tokens, ...amounts });
  noteUnsettled(run, model, amounts);
}

function noteUnsettled(run: Run, model: string | null, amounts: Amounts): void {
  run.unsettled ??= [];
  const open = run.unsettled.find((each) => each.model === model) ?? run.unsettled[MAX_OPEN_MODELS];
  if (!open) run.unsettled.push({ model, nanoUsd: amounts.nano_usd, tokens: amounts.unpriced_tokens });
  else
    Object.assign(open, {
      nanoUsd: open.nanoUsd + amounts.nano_usd,
      tokens: open.tokens + amounts.unpriced_tokens,
    });
}

function takeBackEstimates(step: Step, run: Run, id: string): void {
  const { cost, fence } = step.session;
  for (const [index, { model, nanoUsd, tokens }] of (run.unsettled ?? []).entries()) {
    const amounts = { nano_usd: 0 - nanoUsd, estimated_nano_usd: 0 - nanoUsd, unpriced_tokens: 0 - tokens };
    post(step, { id: `${id}.${index}`, model, ...NO_TOKENS, ...amounts });
  }
  run.unsettled = [];
  if (cost.unpricedSince === fence) cost.unpricedSince = null;
}

function post(
  step: Step,
  fields: Omit<CostEntry, "session_id" | "project_id" | "user_id" | "timestamp">,
): void {
  const { id, projectId, userId, cost } = step.session;
  if (fields.nano_usd !== 0) cost.nanoUsd = (cost.nanoUsd ?? 0) + fields.nano_usd;
  step.costs.push({
    ...fields,
    session_id: id,
    project_id: projectId,
    user_id: userId,
    timestamp: iso(step.now),
  });
}

/** One charge for all of a step's entries, so that an estimate and its replacement are never both counted. */
export function chargeBudgets(step: Step): void {
  const { session } = step;
  const nanoUsd = step.costs.reduce((sum, entry) => sum + entry.nano_usd, 0);
  if (nanoUsd === 0) return;
  session.serial += 1;
  const spender = { project_id: session.projectId, session_id: session.id };
  step.effects.push({ type: "charge", ...spender, serial: session.serial, day: dayOf(step.now), nanoUsd });
}

/** A budget cannot hold what has no price, and a person who has set one must know that. */
export function warnOfUnpriced(step: Step, run: Run): void {
  const { session, settings } = step;
  const open = run.unsettled?.find(({ tokens }) => tokens > 0);
  if (!open || settings.budgets.length === 0 || session.cost.unpricedSince !== session.fence) return;
  const remedy = open.model ? `Add ${open.model} under prices` : "Set agent_config.model";
  tellOfBudget(step, "warning", `The turn's tokens have no known price, so no budget counts them. ${remedy}`);
}

export function onBudgetAlert(step: Step, { alert }: { alert: Alert }): void {
  tellOfBudget(step, alert.level, alert.message);
}
