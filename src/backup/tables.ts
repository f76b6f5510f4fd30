import { getTableColumns, getTableName } from "drizzle-orm";
import type { SQLiteColumn, SQLiteTable } from "drizzle-orm/sqlite-core";
import { Refusal } from "../core/model/refusal.ts";
import { auditEntries } from "../store/accounts/schema.ts";
import { decisions, items, plans } from "../store/backlog/schema.ts";
import { costEntries, postings } from "../store/ledger/schema.ts";
import { dismissals, findings, reviews } from "../store/reviews/schema.ts";
import { events, messages, projects, sessions } from "../store/schema.ts";
import { SEALED_COLUMNS } from "../store/vault/sealed-columns.ts";

/** Each has `organization_id`, and comes after the tables that it refers to. */
export const BACKED_UP: SQLiteTable[] = [
  projects,
  sessions,
  messages,
  events,
  costEntries,
  postings,
  auditEntries,
  reviews,
  findings,
  dismissals,
  items,
  plans,
  decisions,
];

/** Every other table, and why a backup does without it. A test fails for a table that is in neither list. */
export const LEFT_OUT: Record<string, string> = {
  organizations: "The new server has its own",
  members: "A file must not be able to let anybody in",
  tokens: "A file must not be able to let anybody in",
  invitations: "A file must not be able to let anybody in",
  forge_accounts: "A member has to show that an account is theirs",
  forge_claims: "A member has to show that an account is theirs",
  github_accounts: "The deployment's",
  deployment_settings: "The deployment's",
  device_codes: "The deployment's",
  github_app: "The deployment's",
  github_installations: "A link needs proof that the user controls the installation",
  github_errands: "A browser's unfinished visit to GitHub",
  config_outlines: "Made from the configuration",
  addresses: "Made from the configuration",
  restores: "About this server alone",
  record_positions: "About this server's objects alone",
};

export function backedUpTable(name: string): SQLiteTable {
  const table = BACKED_UP.find((each) => getTableName(each) === name);
  if (table) return table;
  throw new Refusal(400, `Backups of this release have no table ${name}. A newer release may read it`);
}

/** The server fills in the organization, and numbers rows itself in the order in which they come. */
export function backedUpColumns(table: SQLiteTable): SQLiteColumn[] {
  const isNumbering = (column: SQLiteColumn): boolean => column.primary && column.dataType === "number";
  return Object.values(getTableColumns(table)).filter(
    (column) => column.name !== "organization_id" && !isNumbering(column) && !SEALED_COLUMNS.includes(column),
  );
}

/** A backup from an older release may lack columns that have a default. */
export function requireColumns(table: SQLiteTable, names: string[]): SQLiteColumn[] {
  const known = backedUpColumns(table);
  const place = `The backup's table ${getTableName(table)}`;
  const missing = known.find(
    ({ name, notNull, hasDefault }) => notNull && !hasDefault && !names.includes(name),
  );
  if (missing) throw new Refusal(400, `${place} lacks the column ${missing.name}`);

  return names.map((name, index) => {
    const column = known.find((each) => each.name === name);
    if (column && names.indexOf(name) === index) return column;
    throw new Refusal(400, `${place} has a column ${name} that this release does not restore`);
  });
}
