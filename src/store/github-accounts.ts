import { eq } from "drizzle-orm";
import { githubAccounts } from "./accounts-schema.ts";
import { type Database, transact } from "./database.ts";
import { members } from "./schema.ts";

export type GitHubAccount = typeof githubAccounts.$inferSelect;

export function findGitHubAccount(db: Database, githubId: string): Promise<GitHubAccount | undefined> {
  return db.select().from(githubAccounts).where(eq(githubAccounts.github_id, githubId)).get();
}

export function githubAccountOf(db: Database, userId: string): Promise<GitHubAccount | undefined> {
  return db.select().from(githubAccounts).where(eq(githubAccounts.user_id, userId)).get();
}

/** The login is the user's name, and follows a renaming on GitHub. */
export async function saveGitHubAccount(db: Database, account: GitHubAccount): Promise<void> {
  await transact(db, [
    db
      .insert(githubAccounts)
      .values(account)
      .onConflictDoUpdate({ target: githubAccounts.github_id, set: { login: account.login } }),
    db.update(members).set({ name: account.login }).where(eq(members.user_id, account.user_id)),
  ]);
}
