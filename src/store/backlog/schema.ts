import { index, integer, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";
import type { Item, Plan } from "../../core/backlog/board/state.ts";
import type { Decision } from "../../core/model/backlog/decision.ts";
import type { IssueRecord, ItemStatus } from "../../core/model/backlog/item.ts";
import type { PlanStatus } from "../../core/model/backlog/plan.ts";

/** Intake writes the issue's columns, and the Project object's record writes `status`, `plan_id` and `state`. */
export const items = sqliteTable(
  "items",
  {
    organization_id: text().notNull(),
    id: text().notNull(),
    project_id: text().notNull(),
    issue_id: text().notNull(),
    issue: text({ mode: "json" }).$type<Omit<IssueRecord, "body">>().notNull(),
    body: text().notNull(),
    /** Of the title and body. A plan with another is stale. */
    digest: text().notNull(),
    eligible: integer({ mode: "boolean" }).notNull(),
    /** The issue's times, in a form that sorts. */
    created_at: text().notNull(),
    updated_at: text().notNull(),
    /** The sync that brought it, which can then count its own. */
    sync_id: text(),
    status: text().$type<ItemStatus>().notNull().default("pending"),
    plan_id: text(),
    /** With its plan, all that the object needs to take it up again. Null until anything is done with it. */
    state: text({ mode: "json" }).$type<Omit<Item, "plan" | "decision">>(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.id] }),
    index("items_by_project").on(table.organization_id, table.project_id, table.created_at),
    index("items_by_issue").on(table.organization_id, table.issue_id),
  ],
);

export const plans = sqliteTable(
  "plans",
  {
    organization_id: text().notNull(),
    id: text().notNull(),
    project_id: text().notNull(),
    item_id: text().notNull(),
    status: text().$type<PlanStatus>().notNull(),
    created_at: text().notNull(),
    plan: text({ mode: "json" }).$type<Plan>().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.id] }),
    index("plans_by_item").on(table.organization_id, table.item_id),
    index("plans_by_age").on(table.organization_id, table.created_at),
  ],
);

export const decisions = sqliteTable(
  "decisions",
  {
    organization_id: text().notNull(),
    id: text().notNull(),
    project_id: text().notNull(),
    status: text().$type<Decision["status"]>().notNull(),
    created_at: text().notNull(),
    decision: text({ mode: "json" }).$type<Decision>().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organization_id, table.id] }),
    index("decisions_by_status").on(table.organization_id, table.status, table.created_at),
    index("decisions_by_age").on(table.organization_id, table.created_at),
  ],
);
