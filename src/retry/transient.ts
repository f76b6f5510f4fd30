/** An answer with an error status from a service outside this process. */
export class HttpError extends Error {
  override name = "HttpError";
  readonly status: number;
  /** How long the service asked us to stay away. */
  readonly retryAfterMs: number | null;

  constructor(
    status: number,
    message: string,
    options: { retryAfterMs?: number | null; cause?: unknown } = {},
  ) {
    super(message, { cause: options.cause });
    this.status = status;
    this.retryAfterMs = options.retryAfterMs ?? null;
  }
}

/** Reads both forms of the `Retry-After` header: seconds, and a date. */
export function parseRetryAfterMs(header: string | null | undefined, now: number): number | null {
  if (!header) return null;
  const waitMs = /^\s*\d+(\.\d+)?\s*$/.test(header) ? Number(header) * 1000 : Date.parse(header) - now;
  return Number.isNaN(waitMs) ? null : Math.max(0, waitMs);
}

/** The error, then its cause, then that one's. */
function causes(error: unknown): Error[] {
  const chain: Error[] = [];
  for (let link = error; link instanceof Error && !chain.includes(link); link = link.cause) chain.push(link);
  return chain;
}

export function rootCause(error: unknown): unknown {
  return causes(error).at(-1) ?? error;
}

export function httpErrorIn(error: unknown): HttpError | undefined {
  return causes(error).find((link) => link instanceof HttpError);
}

/** From 520 on, they are how Cloudflare tells a Worker that the other side cannot be reached. */
const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504, 520, 521, 522, 523, 524, 530];
const TRANSIENT_CODES = /^(ECONN|ETIMEDOUT|EPIPE|ENET|EHOST|EAI_AGAIN|ENOTFOUND|EBUSY|UND_ERR_)/;
const TRANSIENT_WORDS =
  /time(d )?out|connection|network|temporar|rate limit|too many requests|overloaded|fetch failed|\b50[234]\b/i;
/** How D1 and R2 say that they are restarting or in trouble. Their errors have no status or code of their own. */
const STORAGE_WORDS =
  /D1.*(reset|transient issue|internal error|client disconnected)|\((10001|10043|10054|10058)\)$/i;

/** While a deployment spreads, the Worker and an object can be of different releases for a moment. */
const OTHER_RELEASE = /RPC receiver does not implement/;

/** A status decides where there is one, so a 404 whose text mentions a network stays permanent. */
export function isTransient(error: unknown): boolean {
  const http = httpErrorIn(error);
  if (http) return http.retryAfterMs !== null || TRANSIENT_STATUSES.includes(http.status);

  return causes(error).some(
    (link) =>
      ("code" in link && TRANSIENT_CODES.test(String(link.code))) ||
      ("retryable" in link && link.retryable === true) ||
      STORAGE_WORDS.test(link.message) ||
      OTHER_RELEASE.test(link.message) ||
      TRANSIENT_WORDS.test(`${link.name} ${link.message}`),
  );
}

export function isTimeout(error: unknown): boolean {
  const status = httpErrorIn(error)?.status;
  if (status !== undefined) return status === 408 || status === 504;
  return causes(error).some((link) => /time(d )?out/i.test(`${link.name} ${link.message}`));
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A service may hide what a token may not see behind the same answer as what does not exist. */
export const NOT_FOUND_CAUSES = "Either it does not exist, or the token has no access to it";

/** The service will not show this to the token, and asking again will not change that. */
export function isUnavailable(error: unknown): boolean {
  return [403, 404, 410].includes(httpErrorIn(error)?.status ?? 0) && !isTransient(error);
}

/** For a `catch`: null stands for what the service will not show. */
export function nullIfUnavailable(error: unknown): null {
  if (isUnavailable(error)) return null;
  throw error;
}
