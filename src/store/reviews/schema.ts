import { index, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";
import type { Dismissal, Finding, Review, ReviewSummary } from "../../core/model/review/review.ts";

export const reviews = sqliteTable(
  "reviews",
  {
    organization_id: text().notNull(),
    id: text().notNull(),
    repository: text().notNull(),
    branch: text().notNull(),
    /** Set for a review of changes that are not committed, which is a round for that user alone. */
    user_id: text(),
    created_at: text().notNull(),
    summary: text({ mode: "json" }).$type<ReviewSummary>().notNull(),
    review: text({ mode: "json" }).$type<Review>().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.id] }),
    index("reviews_by_branch").on(table.organization_id, table.repository, table.branch, table.created_at),
    index("reviews_by_age").on(table.organization_id, table.created_at),
  ],
);

/** Each finding that a review has reported, in its latest words. */
export const findings = sqliteTable(
  "findings",
  {
    organization_id: text().notNull(),
    id: text().notNull(),
    repository: text().notNull(),
    finding: text({ mode: "json" }).$type<Finding>().notNull(),
  },
  (table) => [primaryKey({ columns: [table.organization_id, table.id] })],
);

export const dismissals = sqliteTable(
  "dismissals",
  {
    organization_id: text().notNull(),
    finding_id: text().notNull(),
    repository: text().notNull(),
    created_at: text().notNull(),
    dismissal: text({ mode: "json" }).$type<Dismissal>().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.finding_id] }),
    index("dismissals_by_repository").on(table.organization_id, table.repository, table.created_at),
  ],
);
