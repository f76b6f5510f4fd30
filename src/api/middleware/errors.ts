import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { Refusal } from "../../core/model/refusal.ts";
import { NEWER_DATA } from "../../durable/migrate.ts";
import { log } from "../../log.ts";
import { errorMessage, isTransient, rootCause } from "../../retry/transient.ts";
import { isVaultError } from "../../store/vault/vault.ts";
import { currentCause } from "../../telemetry/cause.ts";

const RETRY_AFTER_SECONDS = 1;

/** Every error leaves in the envelope. What went wrong inside the server goes only to its log. */
export function answerError(error: Error, c: Context): Response {
  if (error instanceof Refusal) {
    if (error.code === 401) c.header("www-authenticate", "Bearer");
    return c.json({ error: error.message, code: error.code }, error.code);
  }
  if (error instanceof HTTPException) {
    return c.json({ error: error.message, code: error.status }, error.status);
  }

  // The database's own words: drizzle's wrapper has the query's parameters instead.
  const cause = rootCause(error);
  const { method, path } = c.req;
  const stack = cause instanceof Error ? cause.stack : undefined;
  log("error", "request failed", { method, path, error: errorMessage(cause), stack });

  // In the text, since the envelope has two fields, and the text is what every client shows.
  const fault = (text: string, code: 500 | 503): Response =>
    c.json({ error: `${text} (request ${currentCause()?.requestId})`, code }, code);

  if (isVaultError(cause)) return fault(cause.message, 503);
  if (errorMessage(cause).includes(NEWER_DATA)) return fault(NEWER_DATA, 500);
  if (/no such (table|column)/.test(errorMessage(cause))) {
    const remedy = "Run `wrangler d1 migrations apply DB`, with --local or --remote";
    return fault(`The database lacks a migration. ${remedy}`, 500);
  }
  if (isTransient(cause)) {
    c.header("retry-after", String(RETRY_AFTER_SECONDS));
    return fault("The server is busy or restarting. Try again", 503);
  }
  return fault("The server failed. Its log has the cause", 500);
}
