import { count, desc, eq, type SQL, sql } from "drizzle-orm";
import type { Dismissal, ThreadVerdicts } from "../../core/model/review/review.ts";
import type { Reported } from "../../core/review/stats.ts";
import { eqIfGiven, inOrganization, oneOf, startsWith } from "../conditions.ts";
import { nowIso, type Statement, type Store, transact } from "../database.ts";
import { dismissals, findings } from "./schema.ts";

const MAX_LISTED = 5000;

/** Newest first. */
export async function listDismissals(store: Store, repository?: string): Promise<Dismissal[]> {
  const rows = await store.db
    .select({ dismissal: dismissals.dismissal })
    .from(dismissals)
    .where(inOrganization(dismissals, store, eqIfGiven(dismissals.repository, repository)))
    .orderBy(desc(dismissals.created_at))
    .limit(MAX_LISTED);
  return rows.map(({ dismissal }) => dismissal);
}

function save(store: Store, dismissal: Dismissal): Statement {
  const { finding, repository, created_at } = dismissal;
  return store.db
    .insert(dismissals)
    .values({
      organization_id: store.organizationId,
      finding_id: finding.id,
      repository,
      created_at,
      dismissal,
    })
    .onConflictDoUpdate({
      target: [dismissals.organization_id, dismissals.finding_id],
      set: { created_at, dismissal },
    });
}

function remove(store: Store, findingId: string): Statement {
  return store.db
    .delete(dismissals)
    .where(inOrganization(dismissals, store, eq(dismissals.finding_id, findingId)));
}

/** A second dismissal of a finding replaces the first. */
export async function dismiss(
  store: Store,
  prefix: string,
  given: Pick<Dismissal, "reason" | "note" | "by">,
): Promise<Dismissal> {
  const query = store.db
    .select()
    .from(findings)
    .where(inOrganization(findings, store, startsWith(findings.id, prefix)))
    .orderBy(findings.id);
  const { finding, repository } = await oneOf(query, prefix, "finding");
  const dismissal = {
    finding,
    repository,
    ...given,
    source: "rondo",
    pr_number: null,
    created_at: nowIso(),
  } as const;
  await transact(store.db, [save(store, dismissal)]);
  return dismissal;
}

export async function undismiss(store: Store, prefix: string): Promise<Dismissal> {
  const query = store.db
    .select({ id: dismissals.finding_id, dismissal: dismissals.dismissal })
    .from(dismissals)
    .where(inOrganization(dismissals, store, startsWith(dismissals.finding_id, prefix)))
    .orderBy(dismissals.finding_id);
  const { id, dismissal } = await oneOf(query, prefix, "dismissed finding");
  await transact(store.db, [remove(store, id)]);
  return dismissal;
}

/** Makes the dismissals that came from this pull request agree with its threads. It touches no other. */
export async function takeVerdicts(
  store: Store,
  repository: string,
  { pr_number, dismissed, standing }: ThreadVerdicts,
): Promise<{ added: Dismissal[]; removed: Dismissal[] }> {
  if (dismissed.length + standing.length === 0) return { added: [], removed: [] };
  const known = await listDismissals(store, repository);
  const added = dismissed
    .filter(({ finding, reason }) => {
      const earlier = known.find((each) => each.finding.id === finding.id);
      return !earlier || (earlier.pr_number === pr_number && earlier.reason !== reason);
    })
    .map(
      (verdict): Dismissal => ({ ...verdict, repository, source: "github", pr_number, created_at: nowIso() }),
    );
  const removed = known.filter((each) => each.pr_number === pr_number && standing.includes(each.finding.id));

  await transact(store.db, [
    ...removed.map(({ finding }) => remove(store, finding.id)),
    ...added.map((dismissal) => save(store, dismissal)),
  ]);
  return { added, removed };
}

export function countFindings(store: Store, repository?: string): Promise<Reported[]> {
  const field = <Name extends keyof Reported>(name: Name): SQL<Reported[Name]> =>
    sql`json_extract(${findings.finding}, ${sql.raw(`'$.${name}'`)})`;
  const kind = { category: field("category"), severity: field("severity"), persona: field("persona") };
  return store.db
    .select({ ...kind, count: count() })
    .from(findings)
    .where(inOrganization(findings, store, eqIfGiven(findings.repository, repository)))
    .groupBy(...Object.values(kind));
}
