import { type Client, dataOf } from "../../client/client.ts";
import type { PlanView } from "../../src/core/model/backlog/plan.ts";
import { connect } from "../connection.ts";
import { note, type OutputOptions, print } from "../output.ts";
import { followPlan } from "./follow-plan.ts";
import type { ProjectOptions, WaitOptions } from "./options.ts";
import { nextStep, planDetails, planTable, STALE } from "./plan-render.ts";
import { allPages } from "./polling.ts";

const PAGE_SIZE = 200;

type Route = Client["plans"][":id"];

export async function listPlans(options: ProjectOptions & { all?: boolean }): Promise<void> {
  const client = await connect();
  const filter = { project_id: options.project, all: options.all ? ("true" as const) : undefined };
  const plans = await allPages(PAGE_SIZE, (page) =>
    dataOf(client.plans.$get({ query: { ...filter, ...page } })),
  );
  const none = `There is no ${options.all ? "" : "active "}plan. Make one with \`rondo plan create ITEM\``;
  print(options, plans, () => (plans.length > 0 ? planTable(plans) : none));
}

export async function showPlan(id: string, options: OutputOptions & { markdown?: boolean }): Promise<void> {
  const plan = await dataOf((await connect()).plans[":id"].$get({ param: { id } }));
  print(options, plan, () => (options.markdown ? (plan.text ?? "").trimEnd() : planDetails(plan)));
}

export function warnIfStale({ stale, item_id }: PlanView): void {
  if (stale) note(`warning: The plan is stale. ${STALE}. \`rondo plan create ${item_id}\` makes a new one`);
}

export async function approvePlan(id: string, options: OutputOptions): Promise<void> {
  const plan = await dataOf((await connect()).plans[":id"].approve.$post({ param: { id } }));
  warnIfStale(plan);
  print(options, plan, () => [`Approved ${plan.id}`, ...nextStep(plan)]);
}

async function actAndFollow(options: WaitOptions, act: (route: Route) => Promise<PlanView>): Promise<void> {
  const client = await connect();
  const plan = await act(client.plans[":id"]);
  warnIfStale(plan);
  await followPlan(client, plan.id, options);
}

export function rejectPlan(id: string, options: WaitOptions & { reason: string }): Promise<void> {
  return actAndFollow(options, (route) =>
    dataOf(route.reject.$post({ param: { id }, json: { reason: options.reason } })),
  );
}

export function executePlan(
  id: string,
  options: WaitOptions & { agent?: string; validate: boolean },
): Promise<void> {
  const json = { agent: options.agent, validate: options.validate };
  return actAndFollow(options, (route) => dataOf(route.execute.$post({ param: { id }, json })));
}

export function retryPlan(id: string, options: WaitOptions): Promise<void> {
  return actAndFollow(options, (route) => dataOf(route.retry.$post({ param: { id } })));
}

export function skipTask(id: string, task_id: string, options: WaitOptions): Promise<void> {
  return actAndFollow(options, (route) =>
    dataOf(route["skip-task"].$post({ param: { id }, json: { task_id } })),
  );
}

export function approveGate(id: string, options: OutputOptions): Promise<void> {
  return actAndFollow({ ...options, wait: false }, (route) =>
    dataOf(route["gate-approve"].$post({ param: { id } })),
  );
}
