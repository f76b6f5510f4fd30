import type { BatchItem } from "drizzle-orm/batch";
import { type DrizzleD1Database, drizzle } from "drizzle-orm/d1";
import type { Env } from "../env.ts";

export type Database = DrizzleD1Database;
export type Statement = BatchItem<"sqlite">;

export function database(env: Env): Database {
  return drizzle(env.DB);
}

/** One organization's part of D1 and R2. A function that takes it touches no row and no key of another. */
export interface Store {
  env: Env;
  db: Database;
  bucket: R2Bucket;
  organizationId: string;
}

export function storeOf(env: Env, organizationId: string): Store {
  return { env, db: database(env), bucket: env.BUCKET, organizationId };
}

/** All or nothing, in order. */
export async function transact(db: Database, statements: Statement[]): Promise<void> {
  const [first, ...rest] = statements;
  if (first) await db.batch([first, ...rest]);
}

export function nowIso(): string {
  return new Date().toISOString();
}

export function isoIn(seconds: number): string {
  return new Date(Date.now() + seconds * 1000).toISOString();
}
