import { integer, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";

/** How far D1 has come in each project's outbox. */
export const recordPositions = sqliteTable(
  "record_positions",
  {
    organization_id: text().notNull(),
    project_id: text().notNull(),
    position: integer().notNull(),
  },
  (table) => [primaryKey({ columns: [table.organization_id, table.project_id] })],
);
