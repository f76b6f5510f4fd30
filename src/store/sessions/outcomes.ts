import { and, gte, isNotNull, type SQL, sql } from "drizzle-orm";
import { REFS } from "../../core/model/branch.ts";
import type { Outcomes } from "../../core/model/project/project.ts";
import { eqIfGiven, inOrganization } from "../conditions.ts";
import type { Store } from "../database.ts";
import { sessions } from "../schema.ts";

const SECS_TO_MERGE = sql<number>`json_extract(${sessions.view}, '$.metrics.time_to_merge_secs')`;
const RAN_CI = sql`json_extract(${sessions.view}, '$.metrics.ci_runs') > 0`;
const NEVER_FAILED = sql`json_extract(${sessions.view}, '$.metrics.ci_failures') = 0`;

function countOf(condition: SQL): SQL<number> {
  return sql`count(*) filter (where ${condition})`;
}

/** Of the sessions that write code, and have ended on or after that day. */
export async function readOutcomes(
  store: Store,
  { projectId, since = "" }: { projectId?: string; since?: string },
): Promise<Outcomes> {
  const where = inOrganization(
    sessions,
    store,
    gte(sessions.archived_at, since),
    eqIfGiven(sessions.project_id, projectId),
    sql`json_extract(${sessions.view}, '$.branch') not like ${`${REFS}%`}`,
  );
  const [counts] = await store.db
    .select({
      ended: countOf(sql`true`),
      merged: countOf(isNotNull(SECS_TO_MERGE)),
      ran_ci: countOf(RAN_CI),
      passed_first_try: countOf(sql`${RAN_CI} and ${NEVER_FAILED}`),
    })
    .from(sessions)
    .where(where);
  if (!counts) throw new Error("A count has no row");

  const middle = await store.db
    .select({ secs: SECS_TO_MERGE })
    .from(sessions)
    .where(and(where, isNotNull(SECS_TO_MERGE)))
    .orderBy(SECS_TO_MERGE)
    .limit(2 - (counts.merged % 2))
    .offset(Math.max(0, Math.floor((counts.merged - 1) / 2)));
  const sum = middle.reduce((total, { secs }) => total + secs, 0);
  return { ...counts, median_secs_to_merge: middle.length > 0 ? Math.round(sum / middle.length) : null };
}
