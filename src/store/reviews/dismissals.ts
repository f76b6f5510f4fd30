import { count, desc, eq, type SQL, sql } from "drizzle-orm";
import type { Dismissal, ThreadVerdicts } from "../../core/model/review/review.ts";
import type { Reported } from "../../core/review/stats.ts";
import { eqIfGiven, inOrganization, oneOf, startsWith } from "../conditions.ts";
import { type Database, nowIso, type Statement, transact } from "../database.ts";
import { dismissals, findings } from "./schema.ts";

const MAX_LISTED = 5000;

/** Newest first. */
export async function listDismissals(
  db: Database,
  organizationId: string,
  repository?: string,
): Promise<Dismissal[]> {
  const rows = await db
    .select({ dismissal: dismissals.dismissal })
    .from(dismissals)
    .where(inOrganization(dismissals, organizationId, eqIfGiven(dismissals.repository, repository)))
    .orderBy(desc(dismissals.created_at))
    .limit(MAX_LISTED);
  return rows.map(({ dismissal }) => dismissal);
}

function save(db: Database, organization_id: string, dismissal: Dismissal): Statement {
  const { finding, repository, created_at } = dismissal;
  return db
    .insert(dismissals)
    .values({ organization_id, finding_id: finding.id, repository, created_at, dismissal })
    .onConflictDoUpdate({
      target: [dismissals.organization_id, dismissals.finding_id],
      set: { created_at, dismissal },
    });
}

function remove(db: Database, organizationId: string, findingId: string): Statement {
  return db
    .delete(dismissals)
    .where(inOrganization(dismissals, organizationId, eq(dismissals.finding_id, findingId)));
}

/** A second dismissal of a finding replaces the first. */
export async function dismiss(
  db: Database,
  organizationId: string,
  prefix: string,
  given: Pick<Dismissal, "reason" | "note" | "by">,
): Promise<Dismissal> {
  const query = db
    .select()
    .from(findings)
    .where(inOrganization(findings, organizationId, startsWith(findings.id, prefix)))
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
  await transact(db, [save(db, organizationId, dismissal)]);
  return dismissal;
}

export async function undismiss(db: Database, organizationId: string, prefix: string): Promise<Dismissal> {
  const query = db
    .select({ id: dismissals.finding_id, dismissal: dismissals.dismissal })
    .from(dismissals)
    .where(inOrganization(dismissals, organizationId, startsWith(dismissals.finding_id, prefix)))
    .orderBy(dismissals.finding_id);
  const { id, dismissal } = await oneOf(query, prefix, "dismissed finding");
  await transact(db, [remove(db, organizationId, id)]);
  return dismissal;
}

/** Makes the dismissals that came from this pull request agree with its threads. It touches no other. */
export async function takeVerdicts(
  db: Database,
  organizationId: string,
  repository: string,
  { pr_number, dismissed, standing }: ThreadVerdicts,
): Promise<{ added: Dismissal[]; removed: Dismissal[] }> {
  if (dismissed.length + standing.length === 0) return { added: [], removed: [] };
  const known = await listDismissals(db, organizationId, repository);
  const added = dismissed
    .filter(({ finding, reason }) => {
      const earlier = known.find((each) => each.finding.id === finding.id);
      return !earlier || (earlier.pr_number === pr_number && earlier.reason !== reason);
    })
    .map(
      (verdict): Dismissal => ({ ...verdict, repository, source: "github", pr_number, created_at: nowIso() }),
    );
  const removed = known.filter((each) => each.pr_number === pr_number && standing.includes(each.finding.id));

  await transact(db, [
    ...removed.map(({ finding }) => remove(db, organizationId, finding.id)),
    ...added.map((dismissal) => save(db, organizationId, dismissal)),
  ]);
  return { added, removed };
}

export function countFindings(
  db: Database,
  organizationId: string,
  repository?: string,
): Promise<Reported[]> {
  const field = <Name extends keyof Reported>(name: Name): SQL<Reported[Name]> =>
    sql`json_extract(${findings.finding}, ${sql.raw(`'$.${name}'`)})`;
  const kind = { category: field("category"), severity: field("severity"), persona: field("persona") };
  return db
    .select({ ...kind, count: count() })
    .from(findings)
    .where(inOrganization(findings, organizationId, eqIfGiven(findings.repository, repository)))
    .groupBy(...Object.values(kind));
}
