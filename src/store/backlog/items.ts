import { and, eq, getTableColumns, gt, inArray, or, type SQL, sql } from "drizzle-orm";
import { type Item, newItem } from "../../core/backlog/board/state.ts";
import type { IssueRecord, ItemView } from "../../core/model/backlog/item.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { oneLine } from "../../core/model/text/outside.ts";
import type { Candidate } from "../../core/prompts/plan/milestone.ts";
import { CANDIDATES, eqIfGiven, inOrganization, isAmong, oneOf, startsWithId } from "../conditions.ts";
import type { Statement, Store } from "../database.ts";
import type { ProjectScope } from "./issues.ts";
import { items, plans } from "./schema.ts";

const EXCERPT_CHARS = 400;
/** Never an id's beginning: an issue that is not imported must not be taken for another. */
const ISSUE_KEY = /^(#\d+|\d{1,5}|(?!wi-)[a-z]\w*-\d+)$/i;

type ItemRow = typeof items.$inferSelect;

const ofPlan = and(eq(plans.organization_id, items.organization_id), eq(plans.id, items.plan_id));

/** A project, or without one the whole organization. */
type ItemScope = Store & { projectId?: string };

function inPlace(place: ItemScope): SQL | undefined {
  return inOrganization(items, place, eqIfGiven(items.project_id, place.projectId));
}

function viewOf({ id, project_id, status, eligible, issue, body, plan_id, state }: ItemRow): ItemView {
  return {
    ...{ id, project_id, status, eligible, issue: { ...issue, body }, plan_id },
    session_id: state?.work?.sessionId ?? null,
    milestone: state?.milestone?.version ?? null,
    error: state?.error ?? null,
  };
}

/** For the record's transaction, which may be repeated. */
export function saveItem(store: Store, item: Item): Statement {
  const { plan, decision: _decision, ...state } = item;
  return store.db
    .update(items)
    .set({ status: item.status, plan_id: plan?.id ?? null, state })
    .where(inOrganization(items, store, eq(items.id, item.id)));
}

export function addOwnItem(place: ProjectScope, id: string, { body, ...issue }: IssueRecord): Statement {
  const { created_at, updated_at } = issue;
  const row = { id, issue_id: id, issue, body, digest: id, eligible: true, created_at, updated_at };
  return place.db
    .insert(items)
    .values({ ...row, organization_id: place.organizationId, project_id: place.projectId })
    .onConflictDoNothing();
}

/** Oldest issue first, and without their bodies. */
export async function listItems(
  filter: ItemScope & { all: boolean; offset: number; limit: number },
): Promise<ItemView[]> {
  const isActive = or(
    inArray(items.status, ["approved", "dispatching"]),
    and(eq(items.status, "pending"), eq(items.eligible, true)),
  );
  const rows = await filter.db
    .select({ ...getTableColumns(items), body: sql<string>`''` })
    .from(items)
    .where(and(inPlace(filter), filter.all ? undefined : isActive))
    .orderBy(items.project_id, items.created_at, sql`length(${items.issue_id})`, items.issue_id, items.id)
    .limit(filter.limit)
    .offset(filter.offset);
  return rows.map(viewOf);
}

/** `key` is an id or its beginning, `42`, `#42` or `ENG-12`. */
export async function requireItem(place: ItemScope, key: string): Promise<ItemView> {
  const find = (where: SQL | undefined) =>
    place.db
      .select()
      .from(items)
      .where(and(inPlace(place), where))
      .orderBy(items.id);

  const named = await find(eq(items.issue_id, key.replace(/^#/, "").toUpperCase())).limit(CANDIDATES);
  if (named.length > 1) {
    const ids = named.map(({ id, project_id }) => `${id} (${project_id})`).join(", ");
    throw new Refusal(409, `More than one work item is for issue ${key}: ${ids}`);
  }
  if (!named[0] && ISSUE_KEY.test(key)) {
    throw new Refusal(
      404,
      `No work item is for issue ${key}. \`rondo intake sync\` imports those that pass the filters`,
    );
  }
  return viewOf(named[0] ?? (await oneOf(find(startsWithId(items.id, "wi-", key)), key, "work item")));
}

export async function readIssue(
  store: Store,
  id: string,
): Promise<{ issue: IssueRecord; digest: string } | undefined> {
  const row = await store.db
    .select()
    .from(items)
    .where(inOrganization(items, store, eq(items.id, id)))
    .get();
  return row && { issue: viewOf(row).issue, digest: row.digest };
}

/** As the Project object holds them. */
export async function loadItems(place: ProjectScope, ids: string[]): Promise<Item[]> {
  const rows = await place.db
    .select({ id: items.id, issue: items.issue, state: items.state, plan: plans.plan })
    .from(items)
    .leftJoin(plans, ofPlan)
    .where(and(inPlace(place), isAmong(items.id, ids)));
  return rows.map(({ id, issue, state, plan }) => {
    const blank = newItem(id, issue);
    return { ...blank, ...state, issue: blank.issue, plan };
  });
}

/** The oldest that nobody is done with. */
export async function listCandidates(
  place: ProjectScope,
  limit: number,
): Promise<(Candidate & { issueId: string })[]> {
  const rows = await place.db
    .select({
      id: items.id,
      issue: items.issue,
      excerpt: sql<string>`substr(${items.body}, 1, ${EXCERPT_CHARS})`,
      isStale: sql<number | null>`${plans.plan} ->> 'digest' != ${items.digest}`,
    })
    .from(items)
    .leftJoin(plans, ofPlan)
    .where(and(inPlace(place), inArray(items.status, ["pending", "approved"]), eq(items.eligible, true)))
    .orderBy(items.created_at, sql`length(${items.issue_id})`, items.issue_id)
    .limit(limit);
  return rows.map(({ id, issue, excerpt, isStale }) => ({
    ...{ id, issueId: issue.id, title: oneLine(issue.title, 200), labels: issue.labels.slice(0, 10) },
    ...{ excerpt: oneLine(excerpt, EXCERPT_CHARS), isStale: isStale === 1 },
  }));
}

/** In the order of their ids, with their bodies. */
export async function pageOfItems(place: ProjectScope, after: string, limit: number): Promise<ItemView[]> {
  const rows = await place.db
    .select()
    .from(items)
    .where(and(inPlace(place), gt(items.id, after)))
    .orderBy(items.id)
    .limit(limit);
  return rows.map(viewOf);
}
