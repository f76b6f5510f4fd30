import { z } from "@hono/zod-openapi";
import { digestSchema } from "../../core/model/digest/digest.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { readDigest, readShares } from "../../digest/read.ts";
import { forViewers } from "../auth.ts";
import { organizationOf, projectIdOf } from "../lookup.ts";
import { answers, countSchema, ok, route, routes } from "../route.ts";
import { siteOrigin } from "../site.ts";
import { sessionFilterShape } from "./filter.ts";

const MAX_ENTRIES = 1000;
const DEFAULT_PERIOD_MS = 86_400_000;

const get = route(forViewers, "get", "/digest", {
  summary: "Get what has merged, what waits for whom, what has failed, and what it has cost",
  request: {
    query: z.object({
      since: sessionFilterShape.since.describe(
        "A time, a day in UTC, or a duration such as 12h. Default: 24h",
      ),
      project_id: z.string().optional(),
      limit: countSchema(MAX_ENTRIES)
        .refine((limit) => limit !== 0, "Expected 1 or more")
        .describe(`The most entries in each list. Default: ${MAX_ENTRIES}`),
    }),
  },
  responses: answers(digestSchema),
});

export const digestRoutes = routes().openapi(get, async (c) => {
  const { store } = c.var;
  const query = c.req.valid("query");
  const since = query.since ? Date.parse(query.since) : Date.now() - DEFAULT_PERIOD_MS;
  if (since > Date.now()) throw new Refusal(400, `since: ${query.since} is in the future`);
  const projectId = await projectIdOf(c, query.project_id);
  const organization = organizationOf(c);
  const [shares, pauses, url] = await Promise.all([
    readShares(store, projectId),
    organization.pauses(),
    organization.dashboardUrl(),
  ]);

  const scope = {
    since,
    // The period takes in the present millisecond, so that a caller reads its own write.
    until: Date.now() + 1,
    projectId,
    dashboard_url: url ?? siteOrigin(c),
    limit: query.limit ?? MAX_ENTRIES,
  };
  return ok(c, (await readDigest(store, scope, { shares, pauses })).digest);
});
