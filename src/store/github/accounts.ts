import { and, desc, eq, inArray, or, type SQL, sql } from "drizzle-orm";
import { inOrganization } from "../conditions.ts";
import { type Database, type Store, transact } from "../database.ts";
import { members } from "../schema.ts";
import { githubAccounts, githubApp } from "./schema.ts";

export type GitHubAccount = typeof githubAccounts.$inferSelect;

/** A person as one GitHub knows them. */
export type GitHubIdentity = Omit<GitHubAccount, "user_id">;

/** The host of an account that was stored without one, while the server had no App to tell it by. */
const UNKNOWN_HOST = "";

/** Null while the server has no App. */
const APP_GITHUB_URL = sql<string | null>`(select ${githubApp.github_url} from ${githubApp})`;

/** An account whose host is unknown is recognised only by its id and its login together. */
export function findGitHubAccount(
  db: Database,
  identity: GitHubIdentity,
): Promise<GitHubAccount | undefined> {
  const { github_url, github_id, login } = githubAccounts;
  const isUnplaced = and(
    eq(github_url, UNKNOWN_HOST),
    sql`lower(${login}) = ${identity.login.toLowerCase()}`,
  );
  return db
    .select()
    .from(githubAccounts)
    .where(and(eq(github_id, identity.github_id), or(eq(github_url, identity.github_url), isUnplaced)))
    .orderBy(desc(github_url))
    .get();
}

/** Of a user's accounts, only the one on the App's GitHub counts. Without an App, any does. */
export function isPresentAccount(): SQL {
  const { github_url } = githubAccounts;
  return sql`${github_url} = coalesce(${APP_GITHUB_URL}, ${github_url})`;
}

export function githubAccountOf(db: Database, userId: string): Promise<GitHubAccount | undefined> {
  const where = and(eq(githubAccounts.user_id, userId), isPresentAccount());
  return db.select().from(githubAccounts).where(where).get();
}

/** The accounts with which the organization's members sign in, if they are on that host. */
export function signInAccounts(
  store: Store,
  host: string,
  which: { id: string } | { userId: string },
): Promise<{ userId: string; id: string; login: string }[]> {
  const { github_url, github_id, user_id, login } = githubAccounts;
  const isOnHost = inArray(github_url, [`https://${host}`, `http://${host}`]);
  const isWanted = "id" in which ? eq(github_id, which.id) : eq(user_id, which.userId);
  return store.db
    .select({ userId: user_id, id: github_id, login })
    .from(githubAccounts)
    .innerJoin(members, eq(members.user_id, user_id))
    .where(inOrganization(members, store, isOnHost, isWanted));
}

export async function hasAccountOnAnyGitHub(db: Database, userId: string): Promise<boolean> {
  return (await db.$count(githubAccounts, eq(githubAccounts.user_id, userId))) > 0;
}

/** The login is the user's name, and follows a renaming on GitHub. */
export async function saveGitHubAccount(db: Database, account: GitHubAccount): Promise<void> {
  const { github_url, github_id, user_id } = githubAccounts;
  await transact(db, [
    db.delete(githubAccounts).where(and(eq(user_id, account.user_id), eq(github_url, UNKNOWN_HOST))),
    db
      .insert(githubAccounts)
      .values(account)
      .onConflictDoUpdate({ target: [github_url, github_id], set: { login: account.login } }),
    db.update(members).set({ name: account.login }).where(eq(members.user_id, account.user_id)),
  ]);
}
