import type { TraceVariables } from "./trace/settings.ts";

export interface Env extends TraceVariables {
  DB: D1Database;
  BUCKET: R2Bucket;
  PROJECT: DurableObjectNamespace;
  ORGANIZATION: DurableObjectNamespace;
  THROTTLE: DurableObjectNamespace;
  /** The GitHub on which the App is to be created. Without it, github.com. */
  RONDO_GITHUB_URL?: string;
  /** Whoever knows it can claim the server. Without it, nobody can. */
  RONDO_SETUP_SECRET?: string;
  /** "true" on a local server. Without it, the server is hosted. */
  RONDO_LOCAL?: string;
  /** Requests a minute for each token, in place of the default. */
  RONDO_RATE_LIMIT?: string;
  /** The lowest level that is logged, in place of `info`. */
  RONDO_LOG_LEVEL?: string;
  /** The dashboard's files, on a local server. */
  ASSETS?: Fetcher;
  /** What credentials are sealed with: comma-separated, newest first. */
  RONDO_ENCRYPTION_KEYS?: string;
  /** Comes before them. A secret cannot be read back, so this adds a key without knowing the others. */
  RONDO_ENCRYPTION_KEYS_NEW?: string;
}

export function isLocal(env: Env): boolean {
  return env.RONDO_LOCAL === "true";
}
