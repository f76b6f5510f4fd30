import { index, integer, primaryKey, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import type { Role } from "../../core/model/account/roles.ts";

/** The deployment's. */
export const deploymentSettings = sqliteTable("deployment_settings", {
  key: text({ enum: ["sign_up"] }).primaryKey(),
  value: text().notNull(),
});

/** The deployment's: a `rondo login` has no organization until somebody approves it. */
export const deviceCodes = sqliteTable("device_codes", {
  hash: text().primaryKey(),
  user_code: text().notNull().unique(),
  name: text().notNull(),
  expires_at: text().notNull(),
  /** The id of the token that approved it. */
  approved_by: text(),
});

export const invitations = sqliteTable(
  "invitations",
  {
    id: text().primaryKey(),
    organization_id: text().notNull(),
    hash: text().notNull().unique(),
    role: text().$type<Role>().notNull(),
    /** Only this GitHub account can accept it. In lower case. */
    github_login: text(),
    /** The GitHub that this login is on. Null when the server had no App at the time. */
    github_url: text(),
    invited_by: text().notNull(),
    /** The token that made it, and that takes it along when revoked. */
    token_id: text(),
    created_at: text().notNull(),
    expires_at: text().notNull(),
  },
  (table) => [index("invitations_by_organization").on(table.organization_id)],
);

/** The accounts on forges that members have shown to be theirs. A member has at most one on each forge. */
export const forgeAccounts = sqliteTable(
  "forge_accounts",
  {
    organization_id: text().notNull(),
    host: text().notNull(),
    account_id: text().notNull(),
    user_id: text().notNull(),
    login: text().notNull(),
    address: text(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.host, table.account_id] }),
    uniqueIndex("forge_accounts_by_user").on(table.organization_id, table.user_id, table.host),
  ],
);

/** A member's word that a login is theirs. It counts once that login has written the code in a comment. */
export const forgeClaims = sqliteTable(
  "forge_claims",
  {
    organization_id: text().notNull(),
    user_id: text().notNull(),
    /** In lower case. */
    login: text().notNull(),
    /** SHA-256 of the code. */
    hash: text().notNull().unique(),
    /** The account that has used it. The code is public from then on, and serves no other. */
    used_by: text(),
    expires_at: text().notNull(),
  },
  (table) => [primaryKey({ columns: [table.organization_id, table.user_id] })],
);

/** The configuration's `cors_origins`, and its `public_url` with that host. */
export const addresses = sqliteTable(
  "addresses",
  {
    kind: text({ enum: ["cors_origin", "public_url", "public_host"] }).notNull(),
    value: text().notNull(),
    organization_id: text().notNull(),
  },
  (table) => [primaryKey({ columns: [table.kind, table.value, table.organization_id] })],
);

export const auditEntries = sqliteTable(
  "audit_entries",
  {
    seq: integer().primaryKey({ autoIncrement: true }),
    organization_id: text().notNull(),
    timestamp: text().notNull(),
    user_id: text(),
    /** As it was then, so that it outlives the membership. */
    user_name: text(),
    token_id: text(),
    action: text().notNull(),
    detail: text(),
    status: integer().notNull(),
  },
  (table) => [index("audit_entries_in_order").on(table.organization_id, table.seq)],
);
