import { accountKey } from "../../model/account/person.ts";
import type { Meter, Run, Session } from "../../model/live/session.ts";
import { type Amounts, amountsOf, type CostEntry, dayOf, NO_TOKENS } from "../../model/money/entry.ts";
import type { ReportBody } from "../../model/protocol/report.ts";
import { iso } from "../../model/text/time.ts";
import type { Step } from "../step/purpose.ts";
import { tellOfBudget } from "../step/tell.ts";

const MAX_OPEN_MODELS = 100;

export interface UsageReport extends Extract<ReportBody, { type: "usage" }> {
  seq: number;
  /** What its tokens cost at the listed prices, if the model has any. */
  estimate: number | undefined;
}

/** Tokens without a cost are charged at once at the listed prices, so that a budget can stop a turn that is under way. */
export function onUsage(step: Step, meter: Meter, fence: number, report: UsageReport): void {
  const { session } = step;
  const { seq, usage, settles, estimate } = report;
  const { model, cost_nano_usd: reported, ...tokens } = usage;
  const id = `${session.id}.${fence}.${seq}`;
  for (const name of Object.keys(tokens) as (keyof typeof tokens)[]) session.metrics[name] += tokens[name];

  const amounts = amountsOf(usage, estimate);
  if (reported !== null && settles) {
    takeBackEstimates(step, meter, id);
    setUnpriced(session, fence, false);
  }
  if (reported !== null || estimate !== undefined) session.cost.nanoUsd ??= 0;
  if (amounts.unpriced_tokens > 0) setUnpriced(session, fence, true);
  post(step, step.now, { id, model, ...tokens, ...amounts });
  if (reported === null) noteUnsettled(meter, model, amounts, step.now);
}

function setUnpriced({ cost }: Session, fence: number, isUnpriced: boolean): void {
  const others = cost.unpriced.filter((each) => each !== fence);
  cost.unpriced = (isUnpriced ? [...others, fence] : others).toSorted((a, b) => a - b);
}

function noteUnsettled(meter: Meter, model: string | null, amounts: Amounts, now: number): void {
  meter.unsettled ??= [];
  const today = meter.unsettled.filter(({ at = meter.begunAt }) => dayOf(at) === dayOf(now));
  const open = today.find((each) => each.model === model) ?? today[MAX_OPEN_MODELS];
  const sums = {
    nanoUsd: (open?.nanoUsd ?? 0) + amounts.nano_usd,
    tokens: (open?.tokens ?? 0) + amounts.unpriced_tokens,
    at: now,
  };
  if (open) Object.assign(open, sums);
  else meter.unsettled.push({ model, ...sums });
}

/** Each reversal has the date of what it reverses, so that no day or month begins below zero. */
function takeBackEstimates(step: Step, meter: Meter, id: string): void {
  for (const [index, { model, nanoUsd, tokens, at = meter.begunAt }] of (meter.unsettled ?? []).entries()) {
    const amounts = { nano_usd: 0 - nanoUsd, estimated_nano_usd: 0 - nanoUsd, unpriced_tokens: 0 - tokens };
    post(step, at, { id: `${id}.${index}`, model, ...NO_TOKENS, ...amounts });
  }
  meter.unsettled = [];
}

function post(
  step: Step,
  at: number,
  fields: Omit<CostEntry, "session_id" | "project_id" | "user_id" | "timestamp">,
): void {
  const { id, projectId, userId, requestedBy, cost } = step.session;
  if (fields.nano_usd !== 0) cost.nanoUsd = (cost.nanoUsd ?? 0) + fields.nano_usd;
  const account = userId === null ? requestedBy?.account : undefined;
  const payer = {
    user_id: userId,
    ...(account && { forge_account: accountKey(account), forge_login: account.login }),
  };
  step.costs.push({ ...fields, session_id: id, project_id: projectId, ...payer, timestamp: iso(at) });
}

/** One charge for all of a step's entries, so that an estimate and its replacement are never both counted. */
export function chargeBudgets(step: Step): void {
  const { session } = step;
  const byDay = new Map<string, number>();
  for (const { timestamp, nano_usd } of step.costs) {
    const day = dayOf(Date.parse(timestamp));
    byDay.set(day, (byDay.get(day) ?? 0) + nano_usd);
  }
  const [first, ...otherDays] = [...byDay].flatMap(([day, nanoUsd]) =>
    nanoUsd === 0 ? [] : { day, nanoUsd },
  );
  if (!first) return;
  session.serial += 1;
  const spender = { project_id: session.projectId, session_id: session.id };
  step.effects.push({ type: "charge", ...spender, serial: session.serial, ...first, otherDays });
}

/** A budget cannot hold what has no price, and a person who has set one must know that. */
export function warnOfUnpriced(step: Step, run: Run): void {
  const { session, settings } = step;
  const open = run.unsettled?.find(({ tokens }) => tokens > 0);
  if (!open || settings.budgets.length === 0 || session.cost.unpriced[0] !== session.fence) return;
  const remedy = open.model ? `Add ${open.model} under prices` : "Set agent_config.model";
  tellOfBudget(step, "warning", `The turn's tokens have no known price, so no budget counts them. ${remedy}`);
}
