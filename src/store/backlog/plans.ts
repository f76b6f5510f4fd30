import { and, desc, eq, notInArray, type SQL } from "drizzle-orm";
import type { Plan } from "../../core/backlog/board/state.ts";
import type { PlanStatus, PlanView } from "../../core/model/backlog/plan.ts";
import { planText } from "../../core/model/plan/text.ts";
import { eqIfGiven, inOrganization, isAmong, oneOf, startsWithId } from "../conditions.ts";
import type { Statement, Store } from "../database.ts";
import { items, plans } from "./schema.ts";

const ENDED: PlanStatus[] = ["completed", "rejected", "superseded"];

function textKey({ organizationId }: Store, planId: string): string {
  return `${organizationId}/plans/${planId}.md`;
}

export async function putPlanText(store: Store, planId: string, text: string): Promise<void> {
  await store.bucket.put(textKey(store, planId), text);
}

/** A text that is still on its way to R2 is written again from the tasks. Null: the plan has none. */
export async function readPlanText(
  store: Store,
  plan: Pick<Plan, "id" | "title" | "summary" | "tasks">,
): Promise<string | null> {
  if (plan.tasks.length === 0) return null;
  return (await (await store.bucket.get(textKey(store, plan.id)))?.text()) ?? planText(plan.title, plan);
}

export function savePlan(store: Store, plan: Plan): Statement {
  const { id, project_id, item_id, status, created_at } = plan;
  return store.db
    .insert(plans)
    .values({ organization_id: store.organizationId, id, project_id, item_id, status, created_at, plan })
    .onConflictDoUpdate({ target: [plans.organization_id, plans.id], set: { status, created_at, plan } });
}

function withDigest(store: Store, where: SQL | undefined) {
  return store.db
    .select({ id: plans.id, plan: plans.plan, digest: items.digest })
    .from(plans)
    .innerJoin(items, and(eq(items.organization_id, plans.organization_id), eq(items.id, plans.item_id)))
    .where(inOrganization(plans, store, where));
}

function viewOf({ plan, digest }: { plan: Plan; digest: string }): PlanView {
  const { digest: planned, file: _file, imported: _imported, ...view } = plan;
  return { ...view, stale: plan.tasks.length > 0 && planned !== digest };
}

/** Newest first. */
export async function listPlans(
  store: Store,
  filter: { projectId?: string; itemId?: string; all: boolean; offset: number; limit: number },
): Promise<PlanView[]> {
  const isActive = and(eq(items.plan_id, plans.id), notInArray(plans.status, ENDED));
  const where = and(
    eqIfGiven(plans.project_id, filter.projectId),
    eqIfGiven(plans.item_id, filter.itemId),
    filter.all ? undefined : isActive,
  );
  const query = withDigest(store, where).orderBy(desc(plans.created_at), plans.id);
  return (await query.limit(filter.limit).offset(filter.offset)).map(viewOf);
}

export async function requirePlan(store: Store, prefix: string): Promise<PlanView> {
  const query = withDigest(store, startsWithId(plans.id, "pl-", prefix));
  return viewOf(await oneOf(query.orderBy(plans.id), prefix, "plan"));
}

/** Every version, oldest first. */
export async function plansOfItems(store: Store, itemIds: string[]): Promise<Plan[]> {
  const rows = await store.db
    .select({ plan: plans.plan })
    .from(plans)
    .where(inOrganization(plans, store, isAmong(plans.item_id, itemIds)));
  return rows.map(({ plan }) => plan).sort((a, b) => a.version - b.version);
}
