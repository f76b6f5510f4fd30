import { z } from "zod";
import { HttpError } from "../../retry/transient.ts";
import { askedPauseMs, NOT_FOUND_CAUSES } from "./errors.ts";

const envelopeSchema = z.object({
  data: z.unknown().optional(),
  errors: z
    .array(
      z.object({ type: z.string().optional(), code: z.string().optional(), message: z.string().optional() }),
    )
    .optional(),
});

export function graphqlUrl(apiUrl: string): string {
  return `${apiUrl.replace(/\/v3$/, "")}/graphql`;
}

/** GraphQL reports its errors with status 200. Only one that names a missing right counts as lasting. */
export function graphqlData<Value>(
  body: unknown,
  schema: z.ZodType<Value>,
  headers: Record<string, unknown> = {},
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
