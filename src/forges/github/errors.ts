import { z } from "zod";
import { oneLine } from "../../core/model/text/outside.ts";
import { HttpError, parseRetryAfterMs } from "../../retry/transient.ts";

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

/** GitHub hides what a token may not see behind the same answer as what does not exist. */
export const NOT_FOUND_CAUSES = "Either it does not exist, or the token has no access to it";

/** How long the headers of a refusal ask a client to stay away. */
export function askedPauseMs(headers: Record<string, unknown>, isLimit: boolean): number | null {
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
