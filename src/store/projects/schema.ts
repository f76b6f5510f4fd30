import { sqliteTable, text } from "drizzle-orm/sqlite-core";

/** The outline of the configuration that was applied last. */
export const configOutlines = sqliteTable("config_outlines", {
  organization_id: text().primaryKey(),
  /** Sealed, so that nobody can test guesses against its digests. */
  outline: text(),
  updated_at: text().notNull(),
});
