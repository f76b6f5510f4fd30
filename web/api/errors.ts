import { errorMessage, httpErrorIn } from "../../client/client.ts";

export function statusOf(error: unknown): number | undefined {
  return httpErrorIn(error)?.status;
}

export function isTokenRefused(error: unknown): boolean {
  return statusOf(error) === 401;
}

/** The server's own words, or what to do when there were none. `fetch` fails with a TypeError. */
export function explain(error: unknown): string {
  if (error instanceof TypeError) return "The server cannot be reached. Check that Rondo is running";
  return errorMessage(error);
}
