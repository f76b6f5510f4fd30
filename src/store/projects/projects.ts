import { desc, eq, isNull, or } from "drizzle-orm";
import { repositoriesOf } from "../../core/model/settings/repositories.ts";
import type { ProjectSettings } from "../../core/model/settings/settings.ts";
import { withoutCredentials } from "../../core/model/vault/mask.ts";
import type { Env } from "../../env.ts";
import { inOrganization } from "../conditions.ts";
import { nowIso, type Statement, type Store, transact } from "../database.ts";
import { projects } from "../schema.ts";
import { seal, unseal } from "../vault/vault.ts";

export type ProjectRow = typeof projects.$inferSelect;

export function listProjects(store: Store): Promise<ProjectRow[]> {
  const where = inOrganization(projects, store, isNull(projects.archived_at));
  return store.db.select().from(projects).where(where).orderBy(projects.name);
}

/** Also of archived projects, which may still have live sessions. */
export async function allProjectIds(store: Store): Promise<string[]> {
  const rows = await store.db
    .select({ id: projects.id })
    .from(projects)
    .where(inOrganization(projects, store));
  return rows.map(({ id }) => id);
}

/** By id or by name. A project that is still configured comes before an archived one. */
export function findProject(store: Store, key: string): Promise<ProjectRow | undefined> {
  return store.db
    .select()
    .from(projects)
    .where(inOrganization(projects, store, or(eq(projects.id, key), eq(projects.name, key))))
    .orderBy(desc(isNull(projects.archived_at)))
    .get();
}

export async function webhookSecretsOf(env: Env, { webhook_secrets: sealed }: ProjectRow): Promise<string[]> {
  return sealed === null ? [] : JSON.parse(await unseal(env, sealed));
}

/** The forge of the project's first repository. A row that names none is from when GitHub was the only one. */
export function forgeOf({ repositories }: ProjectRow): string {
  return repositories?.[0]?.plugin ?? "github";
}

async function upsert(store: Store, settings: ProjectSettings): Promise<[Statement]> {
  const repositories = repositoriesOf(settings);
  const secrets = JSON.stringify(repositories.flatMap(({ secrets }) => secrets));
  const fields = {
    name: settings.name,
    repo: withoutCredentials(settings.repo),
    path: settings.path ?? null,
    default_branch: settings.default_branch,
    agent: settings.agent,
    node: settings.node,
    webhook_secrets: repositories.length > 0 ? await seal(store.env, secrets) : null,
    repositories: repositories.map(({ plugin, name, config }) => ({
      plugin,
      name,
      api_url: config.token ? withoutCredentials(config.api_url) : null,
    })),
    updated_at: nowIso(),
    archived_at: null,
  };
  const statement = store.db
    .insert(projects)
    .values({ ...fields, organization_id: store.organizationId, id: settings.id, created_at: nowIso() })
    .onConflictDoUpdate({ target: [projects.organization_id, projects.id], set: fields });
  // In a list, because awaiting a statement would run it.
  return [statement];
}

/** Makes these the organization's projects, and returns the ids of those that it archived. */
export async function replaceProjects(store: Store, all: ProjectSettings[]): Promise<string[]> {
  const db = store.db;
  const before = await listProjects(store);
  const removed = before.map(({ id }) => id).filter((id) => !all.some((settings) => settings.id === id));
  const archive = (id: string): Statement =>
    db
      .update(projects)
      .set({ archived_at: nowIso() })
      .where(inOrganization(projects, store, eq(projects.id, id)));

  const upserts = await Promise.all(all.map((settings) => upsert(store, settings)));
  await transact(db, [...removed.map(archive), ...upserts.flat()]);
  return removed;
}
