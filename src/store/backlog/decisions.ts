import { desc, eq } from "drizzle-orm";
import type { Decision } from "../../core/model/backlog/decision.ts";
import { eqIfGiven, inOrganization, oneOf, startsWithId } from "../conditions.ts";
import type { Statement, Store } from "../database.ts";
import { decisions } from "./schema.ts";

export function saveDecision(store: Store, decision: Decision): Statement {
  const { id, project_id, status, created_at } = decision;
  return store.db
    .insert(decisions)
    .values({ organization_id: store.organizationId, id, project_id, status, created_at, decision })
    .onConflictDoUpdate({ target: [decisions.organization_id, decisions.id], set: { status, decision } });
}

/** The open ones come oldest first, and all of them newest first. */
export async function listDecisions(
  store: Store,
  { projectId, all, offset, limit }: { projectId?: string; all: boolean; offset: number; limit: number },
): Promise<Decision[]> {
  const rows = await store.db
    .select({ decision: decisions.decision })
    .from(decisions)
    .where(
      inOrganization(
        decisions,
        store,
        eqIfGiven(decisions.project_id, projectId),
        all ? undefined : eq(decisions.status, "open"),
      ),
    )
    .orderBy(all ? desc(decisions.created_at) : decisions.created_at, decisions.id)
    .limit(limit)
    .offset(offset);
  return rows.map(({ decision }) => decision);
}

export async function requireDecision(store: Store, prefix: string): Promise<Decision> {
  const query = store.db
    .select({ id: decisions.id, decision: decisions.decision })
    .from(decisions)
    .where(inOrganization(decisions, store, startsWithId(decisions.id, "dec-", prefix)))
    .orderBy(decisions.id);
  return (await oneOf(query, prefix, "decision")).decision;
}
