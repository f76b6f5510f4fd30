import { integer, primaryKey, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import { organizationId } from "../schema.ts";

/** The deployment's GitHub App. It has at most one row. */
export const githubApp = sqliteTable("github_app", {
  id: text({ enum: ["app"] }).primaryKey(),
  app_id: integer().notNull(),
  slug: text().notNull(),
  /** The GitHub on which it was created. Its secrets and tokens go nowhere else. */
  github_url: text().notNull(),
  client_id: text().notNull(),
  // These three are sealed. An App without a webhook has no secret for one.
  private_key: text().notNull(),
  client_secret: text().notNull(),
  webhook_secret: text(),
  created_at: text().notNull(),
});

/** Shared by all organizations, since a user is the same in each. A user without a row cannot sign in with GitHub. */
export const githubAccounts = sqliteTable(
  "github_accounts",
  {
    /** The GitHub that has vouched for the account. An id means something only there. Empty where it is not known. */
    github_url: text().notNull().default(""),
    github_id: text().notNull(),
    user_id: text().notNull(),
    login: text().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.github_url, table.github_id] }),
    uniqueIndex("github_accounts_by_user").on(table.user_id, table.github_url),
  ],
);

export const githubInstallations = sqliteTable(
  "github_installations",
  {
    /** GitHub's id. As the key, it gives an installation to one organization alone. */
    id: integer().primaryKey(),
    organization_id: organizationId(),
    /** In lower case. */
    account: text().notNull(),
    permissions: text({ mode: "json" }).$type<Record<string, string>>().notNull(),
    suspended: integer({ mode: "boolean" }).notNull(),
    /** The GitHub login that proved control. */
    linked_by: text().notNull(),
    linked_at: text().notNull(),
  },
  (table) => [uniqueIndex("github_installations_by_account").on(table.organization_id, table.account)],
);

export type BrowserErrand =
  | { kind: "create"; name: string; account: string | null; workflows: boolean }
  | { kind: "link"; account: string };

/** What a caller of the API has begun, and a browser is to finish on GitHub. */
export const githubErrands = sqliteTable("github_errands", {
  /** SHA-256 of the `state`. */
  hash: text().primaryKey(),
  organization_id: organizationId(),
  user_id: text().notNull(),
  user_name: text().notNull(),
  errand: text({ mode: "json" }).$type<BrowserErrand>().notNull(),
  expires_at: text().notNull(),
});
