import { index, integer, primaryKey, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import type { Role } from "../core/model/account/roles.ts";
import type { RondoEvent } from "../core/model/event/event.ts";
import type { EventType, Priority } from "../core/model/event/types.ts";
import type { MessageView, SessionView } from "../core/model/session/session.ts";
import type { Status } from "../core/model/status.ts";

// Times are ISO 8601 in UTC, which sorts as text.

export const organizations = sqliteTable("organizations", {
  id: text().primaryKey(),
  name: text().notNull(),
  created_at: text().notNull(),
});

export const organizationId = () =>
  text()
    .notNull()
    .references(() => organizations.id);

export const members = sqliteTable(
  "members",
  {
    organization_id: organizationId(),
    user_id: text().notNull(),
    name: text().notNull(),
    role: text().$type<Role>().notNull(),
    created_at: text().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.user_id] }),
    index("members_by_user").on(table.user_id),
  ],
);

/** What a join token lets the runner that uses it do. */
export interface Grant {
  projects: string[] | null;
  node: string | null;
  /** Without it, the runner belongs to whoever made the token. */
  owner?: string;
  personal?: boolean;
}

export const tokens = sqliteTable(
  "tokens",
  {
    id: text().primaryKey(),
    organization_id: organizationId(),
    /** SHA-256 of the token. It has 200 random bits, so a slow hash would add nothing. */
    hash: text().notNull().unique(),
    kind: text({ enum: ["user", "runner", "join"] }).notNull(),
    name: text().notNull(),
    user_id: text(),
    runner_id: text(),
    grant: text({ mode: "json" }).$type<Grant>(),
    /** A user token's scope. It acts with this role or its user's, whichever is lower. */
    role: text().$type<Role>().notNull().default("owner"),
    /**
     * A `login` or a `cookie` stands for the person. `api` is made for a script, and `config` is the `api_token`.
     * `contested` is an `api_token` that two organizations chose.
     */
    source: text({ enum: ["login", "cookie", "api", "config", "contested"] })
      .notNull()
      .default("login"),
    /** The token that made it, and that takes it along when revoked. A person's is noted only for a join token. */
    parent_id: text(),
    created_at: text().notNull(),
    expires_at: text(),
    revoked_at: text(),
  },
  (table) => [index("tokens_by_runner").on(table.organization_id, table.runner_id)],
);

export const projects = sqliteTable(
  "projects",
  {
    organization_id: organizationId(),
    id: text().notNull(),
    name: text().notNull(),
    repo: text().notNull(),
    path: text(),
    default_branch: text().notNull(),
    agent: text().notNull(),
    node: text(),
    /** A sealed JSON list. Null when the project has no forge. */
    webhook_secrets: text(),
    /** For routing the App's webhooks. An `api_url` of null stands for the App's own. */
    repositories: text({ mode: "json" }).$type<{ plugin?: string; name: string; api_url: string | null }[]>(),
    created_at: text().notNull(),
    updated_at: text().notNull(),
    /** It is no longer in the configuration. Its live sessions run to their end. */
    archived_at: text(),
  },
  (table) => [primaryKey({ columns: [table.organization_id, table.id] })],
);

export const sessions = sqliteTable(
  "sessions",
  {
    organization_id: organizationId(),
    id: text().notNull(),
    project_id: text().notNull(),
    user_id: text(),
    status: text().$type<Status>().notNull(),
    created_at: text().notNull(),
    archived_at: text(),
    /** The session as the API gives it, metrics included. */
    view: text({ mode: "json" }).$type<SessionView>().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.id] }),
    index("sessions_live").on(table.organization_id, table.archived_at, table.created_at),
    index("sessions_live_by_project").on(
      table.organization_id,
      table.project_id,
      table.archived_at,
      table.created_at,
    ),
    index("sessions_by_age").on(table.organization_id, table.created_at),
    index("sessions_by_project").on(table.organization_id, table.project_id, table.created_at),
  ],
);

/** A session's status history is its `StatusChanged` events. */
export const events = sqliteTable(
  "events",
  {
    /** D1 has one writer, so rows become visible in this order, and a stream that follows it misses none. */
    seq: integer().primaryKey({ autoIncrement: true }),
    organization_id: organizationId(),
    id: text().notNull(),
    event_type: text().$type<EventType>().notNull(),
    priority: text().$type<Priority>().notNull(),
    session_id: text(),
    project_id: text(),
    topic: text().notNull(),
    timestamp: text().notNull(),
    message: text().notNull(),
    data: text({ mode: "json" }).$type<RondoEvent["data"]>().notNull(),
  },
  (table) => [
    uniqueIndex("events_by_id").on(table.organization_id, table.id),
    index("events_by_session").on(table.organization_id, table.session_id, table.seq),
    index("events_in_order").on(table.organization_id, table.seq),
    index("events_by_topic").on(table.organization_id, table.topic, table.seq),
  ],
);

export const messages = sqliteTable(
  "messages",
  {
    organization_id: organizationId(),
    session_id: text().notNull(),
    id: text().notNull(),
    source: text().notNull(),
    text: text().notNull(),
    state: text().$type<MessageView["state"]>().notNull(),
    created_at: text().notNull(),
    delivered_at: text(),
  },
  (table) => [primaryKey({ columns: [table.organization_id, table.session_id, table.id] })],
);
