import { join } from "node:path";
import { ROOT } from "../toolchain.js";
import { ask, PAGES, perform } from "./wrangler.ts";

export interface Names {
  worker: string;
  database: string;
  bucket: string;
  site: string;
  /** Its id, if `wrangler.toml` names one. */
  account: string | undefined;
}

export const PRODUCTION_BRANCH = "main";

/** From the two `wrangler.toml` files. */
export async function readNames(): Promise<Names> {
  const { unstable_readConfig: read } = await import("wrangler");
  const worker = read({ config: join(ROOT, "wrangler.toml") });
  const pages = read({ config: join(PAGES, "wrangler.toml") });
  const [database, bucket] = [worker.d1_databases[0]?.database_name, worker.r2_buckets[0]?.bucket_name];
  if (!worker.name || !database || !bucket || !pages.name) {
    throw new Error(
      "wrangler.toml must name the Worker, its database and its bucket, and pages/wrangler.toml the site",
    );
  }
  if (pages.services?.[0]?.service !== worker.name) {
    throw new Error(`Set \`service\` in pages/wrangler.toml to the Worker's name, which is ${worker.name}`);
  }
  return { worker: worker.name, database, bucket, site: pages.name, account: worker.account_id };
}

async function findOrCreate<Found>(
  what: string,
  find: () => Promise<Found | undefined>,
  create: () => Promise<void>,
): Promise<Found> {
  const existing = await find();
  if (existing) return existing;
  await create();
  const created = await find();
  if (created) return created;
  throw new Error(`Cloudflare does not list ${what}, which was just created`);
}

/** Resolves to its id. */
export function ensureDatabase(name: string): Promise<string> {
  const find = async (): Promise<string | undefined> => {
    const all = await ask<{ name: string; uuid: string }[]>(["d1", "list", "--json"]);
    return all?.find((database) => database.name === name)?.uuid;
  };
  return findOrCreate(`the database ${name}`, find, () => perform(["d1", "create", name]));
}

export async function ensureBucket(name: string): Promise<void> {
  const found = await ask(["r2", "bucket", "info", name, "--json"], /\[code: 10006\]/);
  if (!found) await perform(["r2", "bucket", "create", name]);
}

/** Resolves to its address. That is not always the name's, since one namespace serves all accounts. */
export async function ensureSite(name: string): Promise<string> {
  const find = async (): Promise<string | undefined> => {
    const all = await ask<Record<string, string>[]>(["pages", "project", "list", "--json"], undefined, PAGES);
    return all?.find((project) => project["Project Name"] === name)?.["Project Domains"];
  };
  const create = ["pages", "project", "create", name, "--production-branch", PRODUCTION_BRANCH];
  const domains = (await findOrCreate(`the site ${name}`, find, () => perform(create, PAGES))).split(", ");
  return `https://${domains.find((domain) => domain.endsWith(".pages.dev")) ?? domains[0]}`;
}
