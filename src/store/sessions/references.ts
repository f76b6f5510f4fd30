import { and, desc, eq, isNotNull, or, type SQL, sql } from "drizzle-orm";
import { Refusal } from "../../core/model/refusal.ts";
import {
  chooseSession,
  MAX_CANDIDATES,
  parseReference,
  RANDOM_LENGTH,
  REFERENCE_FORMS,
  type SessionIntent,
  type SessionReference,
} from "../../core/model/session/reference.ts";
import type { SessionView } from "../../core/model/session/session.ts";
import { inOrganization, isAmong, startsWith } from "../conditions.ts";
import type { Store } from "../database.ts";
import { findProject } from "../projects/projects.ts";
import { sessions } from "../schema.ts";
import { findSession, viewOf } from "./sessions.ts";

/** Live ones first, and then the newest. */
function matching(store: Store, condition: SQL | undefined) {
  return store.db
    .select({ view: sessions.view })
    .from(sessions)
    .where(inOrganization(sessions, store, condition))
    .orderBy(isNotNull(sessions.archived_at), desc(sessions.created_at));
}

async function withPrefix(store: Store, { prefix }: SessionReference): Promise<SessionView[]> {
  if (prefix === null) return [];
  const withoutProject = sql`instr(substr(${sessions.id}, ${-RANDOM_LENGTH}), ${prefix.toLowerCase()}) = 1`;
  const rows = await matching(store, or(startsWith(sessions.id, prefix), withoutProject)).limit(
    MAX_CANDIDATES + 1,
  );
  return rows.map(viewOf);
}

async function withNumber(
  store: Store,
  { pullNumber, page }: SessionReference,
  projectIds: string[],
): Promise<SessionView[]> {
  if (pullNumber === null) return [];
  const inProject = page || projectIds.length === 0 ? undefined : isAmong(sessions.project_id, projectIds);
  const hasNumber = eq(sql`json_extract(${sessions.view}, '$.pr_number')`, pullNumber);
  return (await matching(store, and(inProject, hasNumber))).map(viewOf);
}

async function projectIdOf(store: Store, key: string): Promise<string> {
  const project = await findProject(store, key);
  if (!project) throw new Refusal(404, `Project not found: ${key}`);
  return project.id;
}

/**
 * The session that a person means by its id, the beginning of that, or its pull request's number or URL. A number is
 * read within `project`, which is one or more names or ids, and without it within every project.
 */
export async function resolveSession(
  store: Store,
  text: string,
  project: string | string[] = [],
  intent: SessionIntent = "change",
): Promise<SessionView> {
  const reference = parseReference(text);
  if (!reference) throw new Refusal(400, `Invalid session id: give a session's ${REFERENCE_FORMS}`);
  const exact = reference.prefix && (await findSession(store, text));
  if (exact) return exact;

  const keys = reference.pullNumber === null ? [] : [project].flat();
  const projectIds = await Promise.all(keys.map((key) => projectIdOf(store, key)));
  const [byPrefix, byNumber] = await Promise.all([
    withPrefix(store, reference),
    withNumber(store, reference, projectIds),
  ]);
  return chooseSession(reference, { byPrefix, byNumber }, projectIds, intent);
}
