import { integer, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";
import type { Manifest } from "../core/model/project/backup.ts";

/** How far a restore has come, so that one which was interrupted goes on and repeats nothing. */
export const restores = sqliteTable(
  "restores",
  {
    organization_id: text().notNull(),
    backup_id: text().notNull(),
    manifest: text({ mode: "json" }).$type<Manifest>().notNull(),
    /** Who began it. */
    user_id: text().notNull(),
    pages: integer().notNull(),
    finished_at: text(),
  },
  (table) => [primaryKey({ columns: [table.organization_id, table.backup_id] })],
);
