import { eq, sql } from "drizzle-orm";
import { sortableTime } from "../../core/backlog/intake/time.ts";
import type { IssueRecord } from "../../core/model/backlog/item.ts";
import { isNumbered } from "../../core/model/issue.ts";
import { pack } from "../../core/model/pack.ts";
import { inOrganization, isAmong } from "../conditions.ts";
import type { Store } from "../database.ts";
import { sha256 } from "../vault/secrets.ts";
import { items } from "./schema.ts";

/** D1 takes 100 values of up to 2 MB, so rows travel as JSON. A character takes at most three bytes. */
const MAX_BATCH_CHARS = 600_000;

const UPSERT = `
  insert into items
    (organization_id, project_id, sync_id, id, issue_id, issue, body, digest, eligible, created_at, updated_at)
  select ?1, ?2, ?3, value ->> 'id', value ->> 'issue_id', value ->> 'issue', value ->> 'body', value ->> 'digest',
    value ->> 'eligible', value ->> 'created_at', value ->> 'updated_at'
  from json_each(?4)
  where value ->> 'is_wanted' or exists (select 1 from items where organization_id = ?1 and id = value ->> 'id')
  on conflict do update set
    issue = excluded.issue, body = excluded.body, digest = excluded.digest, eligible = excluded.eligible,
    updated_at = excluded.updated_at
  where case when ?3 is null then excluded.updated_at > items.updated_at else excluded.updated_at >= items.updated_at end
    and (excluded.issue, excluded.body, excluded.eligible) != (items.issue, items.body, items.eligible)
  returning id`;

/** An issue that is neither eligible nor wanted only updates a work item that exists. */
export interface Judged {
  issue: IssueRecord;
  eligible: boolean;
  isWanted?: boolean;
}

export interface ProjectScope extends Store {
  projectId: string;
}

/** The same for each import of the issue, so none can make a second work item. */
export async function itemIdOf(
  projectId: string,
  { tracker, repository, id }: Pick<IssueRecord, "tracker" | "repository" | "id">,
): Promise<string> {
  const name = [projectId, tracker, isNumbered({ id }) ? repository : "", id].join("\n").toLowerCase();
  return `wi-${(await sha256(name)).slice(0, 12)}`;
}

/** Comments and labels are left out, and so are the line ends that a file may have changed. */
export async function digestOf({ title, body }: IssueRecord): Promise<string> {
  return (await sha256(`${title.trim()}\n${body.replace(/\r\n?/g, "\n").trim()}`)).slice(0, 16);
}

async function rowOf(projectId: string, { issue: record, eligible, isWanted }: Judged): Promise<string> {
  const { body, ...issue } = record;
  return JSON.stringify({
    id: await itemIdOf(projectId, record),
    issue_id: issue.id,
    issue: JSON.stringify(issue),
    body: body.replaceAll("\0", "\ufffd"),
    digest: await digestOf(record),
    eligible,
    is_wanted: eligible || isWanted === true,
    created_at: sortableTime(issue.created_at),
    updated_at: sortableTime(issue.updated_at),
  });
}

/**
 * One call to D1, which may be repeated. An older copy replaces nothing. Without a `syncId` they come from files,
 * and replace only what is older than they are. Resolves to the number that were new or changed.
 */
export async function saveIssues(
  { env, organizationId, projectId }: ProjectScope,
  syncId: string | null,
  issues: Judged[],
): Promise<number> {
  if (issues.length === 0) return 0;
  const rows = await Promise.all(issues.map((judged) => rowOf(projectId, judged)));
  const statements = pack(rows, (row) => row.length + 1, MAX_BATCH_CHARS).map((batch) =>
    env.DB.prepare(UPSERT).bind(organizationId, projectId, syncId, `[${batch.join(",")}]`),
  );
  return (await env.DB.batch(statements)).reduce((sum, { results }) => sum + results.length, 0);
}

/** `wasTouched`: the backlog has done something with the work item since its import. */
export async function storedStates(
  store: Store,
  ids: string[],
): Promise<{ id: string; wasClosed: boolean; updated_at: string; wasTouched: boolean }[]> {
  if (ids.length === 0) return [];
  return store.db
    .select({
      id: items.id,
      wasClosed: sql`lower(${items.issue} ->> 'state') = 'closed'`.mapWith(Boolean),
      updated_at: items.updated_at,
      wasTouched: sql`${items.state} is not null`.mapWith(Boolean),
    })
    .from(items)
    .where(inOrganization(items, store, isAmong(items.id, ids)));
}

/** For an issue that was deleted or moved. */
export async function markGone(store: Store, id: string): Promise<void> {
  await store.db
    .update(items)
    .set({ eligible: false })
    .where(inOrganization(items, store, eq(items.id, id)));
}

export async function countSynced(
  place: ProjectScope,
  syncId: string,
): Promise<{ imported: number; skipped: number }> {
  const counts = await place.db
    .select({
      imported: sql<number>`count(*) filter (where ${items.sync_id} = ${syncId})`,
      skipped: sql<number>`count(*) filter (where ${items.sync_id} is not ${syncId} and ${items.eligible})`,
    })
    .from(items)
    .where(inOrganization(items, place, eq(items.project_id, place.projectId)))
    .get();
  return counts ?? { imported: 0, skipped: 0 };
}
