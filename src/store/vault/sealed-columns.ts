import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import { githubApp } from "../github/schema.ts";
import { configOutlines } from "../projects/schema.ts";
import { projects } from "../schema.ts";

/** Every plain `text()` column that holds what `seal` returns. Rotation seals them again, and backups omit them. */
export const SEALED_COLUMNS: SQLiteColumn[] = [
  configOutlines.outline,
  projects.webhook_secrets,
  githubApp.private_key,
  githubApp.client_secret,
  githubApp.webhook_secret,
];
