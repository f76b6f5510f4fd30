import { and, eq, ne } from "drizzle-orm";
import { inOrganization } from "../conditions.ts";
import { type Database, type Store, transact } from "../database.ts";
import { projects } from "../schema.ts";
import { githubApp, githubErrands, githubInstallations } from "./schema.ts";

export type GitHubApp = typeof githubApp.$inferSelect;
export type Installation = typeof githubInstallations.$inferSelect;

export function findApp(db: Database): Promise<GitHubApp | undefined> {
  return db.select().from(githubApp).get();
}

/** False when there is one already. */
export async function saveApp(db: Database, app: GitHubApp): Promise<boolean> {
  return (await db.insert(githubApp).values(app).onConflictDoNothing().returning()).length > 0;
}

/** With every organization's links, which mean nothing to another App. */
export function forgetApp(db: Database): Promise<void> {
  return transact(db, [db.delete(githubInstallations), db.delete(githubErrands), db.delete(githubApp)]);
}

function ofAccount({ organizationId }: Pick<Store, "organizationId">, account: string) {
  const { organization_id, account: column } = githubInstallations;
  return and(eq(organization_id, organizationId), eq(column, account.toLowerCase()));
}

export function listInstallations(store: Store): Promise<Installation[]> {
  const where = inOrganization(githubInstallations, store);
  return store.db.select().from(githubInstallations).where(where).orderBy(githubInstallations.account);
}

export function findInstallation(db: Database, id: number): Promise<Installation | undefined> {
  return db.select().from(githubInstallations).where(eq(githubInstallations.id, id)).get();
}

/** In one query, since every piece of a project's work on GitHub begins with it. */
export function findAppAndInstallation(
  store: Store,
  account: string,
): Promise<{ app: GitHubApp; installation: Installation | null } | undefined> {
  return store.db
    .select({ app: githubApp, installation: githubInstallations })
    .from(githubApp)
    .leftJoin(githubInstallations, ofAccount(store, account))
    .get();
}

/** It replaces the organization's earlier link to that account. False when another organization has it. */
export async function linkInstallation(db: Database, installation: Installation): Promise<boolean> {
  const { id, organization_id, account } = installation;
  const isOurs = eq(githubInstallations.organization_id, organization_id);
  const [, linked] = await db.batch([
    db
      .delete(githubInstallations)
      .where(and(ofAccount({ organizationId: organization_id }, account), ne(githubInstallations.id, id))),
    db
      .insert(githubInstallations)
      .values(installation)
      .onConflictDoUpdate({ target: githubInstallations.id, set: installation, setWhere: isOurs })
      .returning(),
  ]);
  return linked.length > 0;
}

export async function updateInstallation(
  db: Database,
  id: number,
  fields: Pick<Installation, "permissions" | "suspended">,
): Promise<void> {
  await db.update(githubInstallations).set(fields).where(eq(githubInstallations.id, id));
}

export async function dropInstallation(db: Database, id: number): Promise<void> {
  await db.delete(githubInstallations).where(eq(githubInstallations.id, id));
}

export function unlinkInstallation(store: Store, account: string): Promise<Installation | undefined> {
  return store.db.delete(githubInstallations).where(ofAccount(store, account)).returning().get();
}

/** The ids of the projects with a repository on that GitHub for which `isWanted` holds. Archived ones too. */
export async function projectsOn(
  store: Store,
  apiUrl: string,
  isWanted: (name: string) => boolean,
): Promise<string[]> {
  const rows = await store.db
    .select({ id: projects.id, repositories: projects.repositories })
    .from(projects)
    .where(inOrganization(projects, store));
  const isThere = (address: string | null): boolean =>
    address === null || new URL(address).origin === new URL(apiUrl).origin;
  return rows
    .filter(({ repositories }) =>
      repositories?.some(({ name, api_url }) => isWanted(name) && isThere(api_url)),
    )
    .map(({ id }) => id);
}
