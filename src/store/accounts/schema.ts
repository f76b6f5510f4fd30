import { index, integer, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";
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
