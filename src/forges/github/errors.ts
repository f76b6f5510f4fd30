import { z } from "zod";
import { oneLine } from "../../core/model/text/outside.ts";
import {
  errorMessage,
  HttpError,
  httpErrorIn,
  isTransient,
  NOT_FOUND_CAUSES,
  parseRetryAfterMs,
} from "../../retry/transient.ts";

/** GitHub asks for at least a minute when a limit names no time. */
const DEFAULT_PAUSE_MS = 60_000;

const failureSchema = z.object({
  status: z.number(),
  message: z.string(),
  response: z.object({ headers: z.record(z.string(), z.unknown()), data: z.unknown().optional() }),
});

const bodySchema = z.object({
  message: z.string(),
  errors: z.array(z.union([z.string(), z.object({ message: z.string().optional() })])).optional(),
});

const mergeFailureSchema = z.object({ details: z.object({ message: z.string() }) });

/** How long the headers of a refusal ask a client to stay away. */
function askedPauseMs(headers: Record<string, unknown>, isLimit: boolean): number | null {
  const asked = parseRetryAfterMs(String(headers["retry-after"] ?? ""), Date.now());
  if (asked !== null || !isLimit || headers["x-ratelimit-remaining"] !== "0") return asked;
  return Math.max(1000, Number(headers["x-ratelimit-reset"] ?? 0) * 1000 - Date.now());
}

function pauseMs(status: number, message: string, headers: Record<string, unknown>): number | null {
  const isLimit = status === 429 || (status === 403 && /rate limit/i.test(message));
  return askedPauseMs(headers, isLimit || status === 403) ?? (isLimit ? DEFAULT_PAUSE_MS : null);
}

function wording(data: unknown, fallback: string): string {
  const { data: body } = bodySchema.safeParse(data);
  if (!body) return mergeFailureSchema.safeParse(data).data?.details.message ?? fallback;
  const details = body.errors?.map((error) => (typeof error === "string" ? error : error.message)) ?? [];
  return [body.message, ...details].filter(Boolean).join(". ");
}

/** Octokit's error as ours. One without an answer is a failure of the network. */
export function toHttpError(cause: unknown): Error {
  const { data: failure } = failureSchema.safeParse(cause);
  if (!failure) return new Error("The connection to GitHub failed", { cause });

  const { status, response } = failure;
  const message = oneLine(wording(response.data, failure.message), 500);
  const retryAfterMs = pauseMs(status, message, response.headers);
  const causes = status === 404 ? `. ${NOT_FOUND_CAUSES}` : "";
  return new HttpError(status, `GitHub answered ${status}: ${message}${causes}`, { retryAfterMs, cause });
}

const envelopeSchema = z.object({
  data: z.unknown().optional(),
  errors: z
    .array(
      z.object({ type: z.string().optional(), code: z.string().optional(), message: z.string().optional() }),
    )
    .optional(),
});

/** GraphQL reports its errors with status 200. Only one that names a missing right counts as lasting. */
export function graphqlData<Value>(
  body: unknown,
  schema: z.ZodType<Value>,
  headers: Record<string, unknown>,
): Value {
  const { data, errors = [] } = envelopeSchema.parse(body);
  const [error] = errors;
  if (!error) return schema.parse(data);

  const { type = "", code = "", message = code || type } = error;
  const words = `GitHub answered: ${message}`;
  if (/rate.limit/i.test(`${type} ${code} ${message}`)) {
    throw new HttpError(429, words, { retryAfterMs: askedPauseMs(headers, true) });
  }
  if (type === "NOT_FOUND") throw new HttpError(404, `${words} ${NOT_FOUND_CAUSES}`);
  throw new HttpError(["FORBIDDEN", "INSUFFICIENT_SCOPES"].includes(type) ? 403 : 502, words);
}

/** GitHub has no such thing, or the account's plan does not include it. */
export function isAbsent(error: unknown): boolean {
  const { status = 0, message = "" } = httpErrorIn(error) ?? {};
  return status === 404 || status === 410 || (status === 403 && /upgrade to github/i.test(message));
}

export function nullIfAbsent(error: unknown): null {
  if (isAbsent(error)) return null;
  throw error;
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
