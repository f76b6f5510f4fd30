import { z } from "zod";
import { HttpError } from "../retry/transient.ts";

const envelopeSchema = z.object({
  data: z.unknown().optional(),
  errors: z.array(z.object({ type: z.string().optional(), message: z.string() })).optional(),
});

export function graphqlUrl(apiUrl: string): string {
  return `${apiUrl.replace(/\/v3$/, "")}/graphql`;
}

/** GraphQL reports its errors with status 200. */
export function graphqlData<Value>(body: unknown, schema: z.ZodType<Value>): Value {
  const { data, errors = [] } = envelopeSchema.parse(body);
  const [error] = errors;
  if (!error) return schema.parse(data);
  const retryAfterMs = error.type === "RATE_LIMITED" ? 60_000 : null;
  const status = /something went wrong|timeout/i.test(error.message) ? 502 : 403;
  throw new HttpError(status, `GitHub answered: ${error.message}`, { retryAfterMs });
}
