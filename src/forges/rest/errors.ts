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

/** How long to stay away when a rate limit names no time. */
const DEFAULT_PAUSE_MS = 60_000;

const failureSchema = z.object({
  status: z.number(),
  message: z.string(),
  response: z.object({ headers: z.record(z.string(), z.unknown()), data: z.unknown().optional() }),
});

const detailSchema = z.union([
  z.string(),
  z.object({ message: z.string().optional() }).transform(({ message }) => message),
]);

/** The forms in which forges explain a refusal. Each gives the sentences that it holds. */
const explanationSchema = z.union([
  z
    .object({ message: z.string(), errors: z.array(detailSchema).nullish() })
    .transform(({ message, errors }) => [message, ...(errors ?? [])]),
  z.object({ message: z.array(z.string()) }).transform(({ message }) => message),
  z
    .object({ message: z.record(z.string(), z.array(z.string())) })
    .transform(({ message }) => Object.entries(message).map(([field, faults]) => `${field}: ${faults}`)),
  z.object({ details: z.object({ message: z.string() }) }).transform(({ details }) => [details.message]),
  z
    .object({ error: z.string(), error_description: z.string().optional() })
    .transform(({ error, error_description }) => [error, error_description]),
]);

/** How long the headers of a refusal ask a client to stay away. */
export function askedPauseMs(headers: Record<string, unknown>, isLimit: boolean): number | null {
  const quota = (name: string): unknown => headers[`x-ratelimit-${name}`] ?? headers[`ratelimit-${name}`];
  const asked = parseRetryAfterMs(String(headers["retry-after"] ?? ""), Date.now());
  if (asked !== null || !isLimit || quota("remaining") !== "0") return asked;
  return Math.max(1000, Number(quota("reset") ?? 0) * 1000 - Date.now());
}

function pauseMs(status: number, message: string, headers: Record<string, unknown>): number | null {
  const isLimit = status === 429 || (status === 403 && /rate limit/i.test(message));
  return askedPauseMs(headers, isLimit || status === 403) ?? (isLimit ? DEFAULT_PAUSE_MS : null);
}

/** Octokit's error as ours. One without an answer is a failure of the network. */
export function toHttpError(title: string, cause: unknown): Error {
  const { data: failure } = failureSchema.safeParse(cause);
  if (!failure) return new Error(`The connection to ${title} failed`, { cause });

  const { status, response } = failure;
  const sentences = explanationSchema.safeParse(response.data).data ?? [failure.message];
  const message = oneLine(sentences.filter(Boolean).join(". "), 500);
  const retryAfterMs = pauseMs(status, message, response.headers);
  const causes = status === 404 ? `. ${NOT_FOUND_CAUSES}` : "";
  return new HttpError(status, `${title} answered ${status}: ${message}${causes}`, { retryAfterMs, cause });
}

/** What the forge itself said in refusing. */
export function wordsOf(error: unknown): string {
  return errorMessage(error).replace(/^\w+ answered \d+: /, "");
}

/** The forge has no such thing, or the account's plan does not include it. */
export function isAbsent(error: unknown): boolean {
  const { status = 0, message = "" } = httpErrorIn(error) ?? {};
  return status === 404 || status === 410 || (status === 403 && /\bupgrade to /i.test(message));
}

export function nullIfAbsent(error: unknown): null {
  if (isAbsent(error)) return null;
  throw error;
}

/** A forge's own refusal does not say which permission is missing. */
export function namingAccessTo(what: string): (error: unknown) => never {
  return (error) => {
    const status = httpErrorIn(error)?.status;
    if ((status !== 403 && status !== 404) || isTransient(error)) throw error;
    const fault = status === 403 ? "The token may not read" : "The forge does not show";
    throw new HttpError(status, `${fault} ${what}. ${errorMessage(error)}`, { cause: error });
  };
}
