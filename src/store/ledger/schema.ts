import { foreignKey, index, integer, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";

export const costEntries = sqliteTable(
  "cost_entries",
  {
    organization_id: text().notNull(),
    id: text().notNull(),
    session_id: text().notNull(),
    project_id: text().notNull(),
    user_id: text(),
    forge_account: text(),
    forge_login: text(),
    model: text(),
    input_tokens: integer().notNull(),
    output_tokens: integer().notNull(),
    cache_read_tokens: integer().notNull(),
    cache_write_tokens: integer().notNull(),
    nano_usd: integer().notNull(),
    estimated_nano_usd: integer().notNull(),
    unpriced_tokens: integer().notNull(),
    timestamp: text().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.id] }),
    index("cost_entries_by_time").on(table.organization_id, table.timestamp),
    index("cost_entries_by_session").on(table.organization_id, table.session_id),
  ],
);

/** Each entry that has an amount has one debit and one credit. */
export const postings = sqliteTable(
  "postings",
  {
    organization_id: text().notNull(),
    entry_id: text().notNull(),
    side: text({ enum: ["debit", "credit"] }).notNull(),
    account: text().notNull(),
    nano_usd: integer().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.entry_id, table.side] }),
    foreignKey({
      columns: [table.organization_id, table.entry_id],
      foreignColumns: [costEntries.organization_id, costEntries.id],
    }),
  ],
);
