import type { z } from "zod";
import type { RetryOptions } from "../../retry/retry.ts";
import { errorMessage, HttpError, httpErrorIn, isTransient } from "../../retry/transient.ts";

/**
 * One repository on GitHub, with paths relative to it. The Worker and the `rondo` command each have a client,
 * and share what is written against this.
 */
export interface RepositoryApi {
  readonly repository: { owner: string; repo: string };
  /** Null where the token may not see it, or this GitHub does not have it. */
  getIfAllowed<Value>(path: string, schema: z.ZodType<Value>, maxAgeMs?: number): Promise<Value | null>;
  /** Every page. The Worker keeps the parsed answer, so one path must always go with one schema. */
  list<Item>(path: string, schema: z.ZodType<Item[]>): Promise<Item[]>;
  /** For a write that would do harm twice, pass `findResult`. */
  write<Value>(
    method: "POST",
    path: string,
    body: Record<string, unknown>,
    schema: z.ZodType<Value>,
    options?: RetryOptions<Value>,
  ): Promise<Value>;
  graphql<Value>(query: string, variables: Record<string, unknown>, schema: z.ZodType<Value>): Promise<Value>;
}

export const PAGE_SIZE = 100;
export const MAX_PAGES = 50;

export function pageOf(path: string, page: number): string {
  return `${path}${path.includes("?") ? "&" : "?"}per_page=${PAGE_SIZE}${page > 1 ? `&page=${page}` : ""}`;
}

export function isUnavailable(error: unknown): boolean {
  return [403, 404, 410].includes(httpErrorIn(error)?.status ?? 0) && !isTransient(error);
}

/** GitHub has no such thing, or the account's plan does not include it. */
export function isAbsent(error: unknown): boolean {
  const { status = 0, message = "" } = httpErrorIn(error) ?? {};
  return status === 404 || status === 410 || (status === 403 && /upgrade to github/i.test(message));
}

/** GitHub's own refusal does not say which permission is missing. */
export function namingAccessTo(what: string): (error: unknown) => never {
  return (error) => {
    const status = httpErrorIn(error)?.status;
    if ((status !== 403 && status !== 404) || isTransient(error)) throw error;
    const fault = status === 403 ? "The token may not read" : "GitHub does not show";
    throw new HttpError(status, `${fault} ${what}. ${errorMessage(error)}`, { cause: error });
  };
}

/** For a branch or user name inside a path. */
export function segment(name: string): string {
  return name.split("/").map(encodeURIComponent).join("/");
}
