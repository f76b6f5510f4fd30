/** The sessions and decisions of a digest. No query here reads a session that ended before the period. */
import { and, desc, eq, gte, isNull, lt, or, type SQL, sql } from "drizzle-orm";
import {
  DIGESTED_FIELDS,
  type DigestedDecision,
  type DigestedSession,
  type DigestFacts,
  type DigestScope,
  type EndedSessions,
} from "../../core/digest/facts.ts";
import { REFS } from "../../core/model/branch.ts";
import { HELD_REASONS } from "../../core/model/session/held.ts";
import type { FinalStatus } from "../../core/model/status.ts";
import { iso } from "../../core/model/text/time.ts";
import { decisions } from "../backlog/schema.ts";
import { eqIfGiven, inOrganization } from "../conditions.ts";
import type { Store } from "../database.ts";
import { members, sessions } from "../schema.ts";

/** A value of the session's view. `path` is never outside text. */
function field(path: string): SQL {
  return sql`json_extract(${sessions.view}, ${sql.raw(`'$.${path}'`)})`;
}

/** The digest's fields as one JSON list, which leaves the large ones, such as the evidence, in the database. */
const FIELDS = sql<string>`json_extract(${sessions.view}, ${sql.raw(
  DIGESTED_FIELDS.map((name) => `'$.${name}'`).join(", "),
)})`;

const WRITES_CODE = sql`${field("branch")} not like ${`${REFS}%`}`;

const IS_OWNER = and(
  eq(members.organization_id, sessions.organization_id),
  eq(members.user_id, sessions.user_id),
);

/** A field that an earlier release did not store comes as null. */
function sessionOf({ fields, owner }: { fields: string; owner: string | null }): DigestedSession {
  const values: unknown[] = JSON.parse(fields);
  const view = Object.fromEntries(DIGESTED_FIELDS.map((name, index) => [name, values[index]]));
  return { ...view, requested_reviewers: view.requested_reviewers ?? [], owner } as DigestedSession;
}

function inScope(store: Store, { projectId }: DigestScope, ...conditions: (SQL | undefined)[]): SQL {
  return sql`${inOrganization(sessions, store, eqIfGiven(sessions.project_id, projectId), ...conditions)}`;
}

async function readEnded(
  store: Store,
  scope: DigestScope,
  status: FinalStatus,
  condition?: SQL,
): Promise<EndedSessions> {
  const period = and(gte(sessions.archived_at, iso(scope.since)), lt(sessions.archived_at, iso(scope.until)));
  const rows = await store.db
    .select({ fields: FIELDS, owner: members.name, count: sql<number>`count(*) over ()` })
    .from(sessions)
    .leftJoin(members, IS_OWNER)
    .where(inScope(store, scope, period, eq(sessions.status, status), WRITES_CODE, condition))
    .orderBy(desc(sessions.archived_at))
    .limit(scope.limit);
  return { count: rows[0]?.count ?? 0, newest: rows.map(sessionOf) };
}

async function readStanding(store: Store, scope: DigestScope): Promise<DigestedSession[]> {
  const isHeld = sql`${field("next.step")} = 'wait' and ${field("next.reason")} in ${HELD_REASONS}`;
  const stands = or(sql`${field("attention")} is not null`, isHeld);
  const rows = await store.db
    .select({ fields: FIELDS, owner: members.name })
    .from(sessions)
    .leftJoin(members, IS_OWNER)
    .where(inScope(store, scope, isNull(sessions.archived_at), stands));
  return rows.map(sessionOf);
}

/** An agent that reports no usage leaves nothing in the ledger, and its work was not free. A release calls no model. */
async function readUncosted(store: Store, scope: DigestScope, ended: SQL): Promise<string[]> {
  const hasAsked = sql`not ${WRITES_CODE} and ${field("runner_id")} is not null and ${field("role")} is not 'shipper'`;
  const conditions = [
    sql`${field("cost_usd")} is null`,
    sql`(${field("metrics.turns")} > 0 or (${hasAsked}))`,
    sql`${field("last_activity_at")} >= ${iso(scope.since)}`,
  ];
  const rows = await store.db
    .select({ id: sessions.id })
    .from(sessions)
    .where(inScope(store, scope, ended, ...conditions));
  return rows.map(({ id }) => id);
}

function readOpenDecisions(store: Store, { projectId }: DigestScope): Promise<DigestedDecision[]> {
  const { id, project_id, created_at, status, decision } = decisions;
  return store.db
    .select({
      ...{ id, project_id, created_at },
      kind: sql<DigestedDecision["kind"]>`json_extract(${decision}, '$.kind')`,
      title: sql<string>`json_extract(${decision}, '$.title')`,
      session_id: sql<string | null>`json_extract(${decision}, '$.session_id')`,
    })
    .from(decisions)
    .where(inOrganization(decisions, store, eq(status, "open"), eqIfGiven(project_id, projectId)));
}

export async function readDigestRows(
  store: Store,
  scope: DigestScope,
): Promise<Omit<DigestFacts, "spending" | "shares" | "pauses">> {
  const hadSomethingToDo = sql`(${field("schedule")} is null or ${field("answer")} is null)`;
  const [merged, done, killed, standing, open, uncostedLive, uncostedEnded] = await Promise.all([
    readEnded(store, scope, "Merged"),
    readEnded(store, scope, "Done", hadSomethingToDo),
    readEnded(store, scope, "Killed"),
    readStanding(store, scope),
    readOpenDecisions(store, scope),
    readUncosted(store, scope, isNull(sessions.archived_at)),
    readUncosted(store, scope, gte(sessions.archived_at, iso(scope.since))),
  ]);
  const uncosted = [...uncostedLive, ...uncostedEnded];
  return { ended: { merged, done, killed }, standing, decisions: open, uncosted };
}
