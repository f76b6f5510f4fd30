import { z } from "zod";
import type { RepositorySettings } from "../../core/model/settings/services/forge.ts";
import { HttpError, NOT_FOUND_CAUSES } from "../../retry/transient.ts";
import type { ForgeHost } from "../host.ts";
import { type Dialect, RestClient } from "../rest/client.ts";
import { askedPauseMs } from "../rest/errors.ts";
import { sendTo } from "../rest/send.ts";

const DIALECT: Dialect = {
  name: "github",
  title: "GitHub",
  accept: "application/vnd.github+json",
  repositoryPath: ({ owner, repo }) => `repos/${owner}/${repo}`,
  paging: { parameter: "per_page", size: 100 },
};

/** One request to GitHub, tried once. It is for the App's own requests, which belong to no repository. */
export const send = sendTo.bind(null, DIALECT);

export class GitHub extends RestClient {
  constructor(host: ForgeHost, repository: RepositorySettings) {
    super(DIALECT, host, repository);
  }

  /** GraphQL has a rate limit of its own. */
  graphql<Value>(
    query: string,
    variables: Record<string, unknown>,
    schema: z.ZodType<Value>,
  ): Promise<Value> {
    const urlAt = (apiUrl: string): string => `${apiUrl.replace(/\/v3$/, "")}/graphql`;
    const ask = async (): Promise<Value> => {
      const { data, headers } = await this.connection.send("POST", urlAt, { body: { query, variables } });
      return graphqlData(data, schema, headers);
    };
    return this.host.retry("GitHub GraphQL", () => this.connection.limited("github-graphql", ask));
  }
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
function graphqlData<Value>(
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
