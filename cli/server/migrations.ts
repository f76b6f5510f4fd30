import { randomUUID } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Miniflare } from "miniflare";

/** Wrangler's own table, so that `wrangler d1 migrations` agrees on what has been applied. */
const LEDGER = `create table if not exists d1_migrations (
  id integer primary key autoincrement,
  name text unique,
  applied_at timestamp default current_timestamp not null
)`;

/** Each migration is one transaction with its entry in the ledger. It takes nothing from the request. */
const SCRIPT = `async function migrate({ DB, LEDGER, MIGRATIONS }) {
  await DB.prepare(LEDGER).run();
  const applied = (await DB.prepare("select name from d1_migrations").raw()).flat();
  const unknown = applied.find((name) => !MIGRATIONS.some((known) => known.name === name));
  if (unknown) throw new Error("The data was written by a newer Rondo (migration " + unknown + "). Upgrade Rondo");

  for (const { name, statements } of MIGRATIONS.filter(({ name }) => !applied.includes(name))) {
    const entry = DB.prepare("insert into d1_migrations (name) values (?)").bind(name);
    await DB.batch([...statements.map((statement) => DB.prepare(statement)), entry]);
  }
}

export default {
  fetch: (_request, env) =>
    migrate(env).then(() => new Response(), (error) => new Response(error.message, { status: 409 })),
};`;

function migrationsIn(folder: string): { name: string; statements: string[] }[] {
  return readdirSync(folder)
    .filter((name) => name.endsWith(".sql"))
    .sort()
    .map((name) => ({
      name,
      statements: readFileSync(join(folder, name), "utf8").split("--> statement-breakpoint"),
    }));
}

/**
 * A Worker to run beside Rondo's, and the call that makes it bring the database up to date.
 * From Node, through Miniflare's proxy, the same statements would take a quarter of the server's start.
 */
export function migrator(folder: string, databaseName: string, compatibilityDate: string) {
  const path = `/local/migrate-${randomUUID()}`;
  const worker = {
    name: "migrator",
    routes: [`*${path}`],
    modules: true,
    script: SCRIPT,
    compatibilityDate,
    bindings: { LEDGER, MIGRATIONS: migrationsIn(folder) },
    d1Databases: { DB: databaseName },
  };

  async function migrate(miniflare: Miniflare): Promise<void> {
    const response = await miniflare.dispatchFetch(new URL(path, await miniflare.ready));
    const said = await response.text();
    if (!response.ok) throw new Error(said);
  }
  return { worker, migrate };
}
