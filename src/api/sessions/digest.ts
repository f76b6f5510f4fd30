import { z } from "@hono/zod-openapi";
import { periodStart } from "../../core/digest/since.ts";
import { digestSchema } from "../../core/model/digest/digest.ts";
import { readDigest, readShares } from "../../digest/read.ts";
import { forViewers } from "../auth.ts";
import { organizationOf, projectIdOf } from "../lookup.ts";
import { answers, countSchema, ok, route, routes } from "../route.ts";
import { siteOrigin } from "../site.ts";

const MAX_ENTRIES = 1000;

const get = route(forViewers, "get", "/digest", {
  summary: "Get what has merged, what waits for whom, what has failed, and what it has cost",
  request: {
    query: z.object({
      since: z.string().max(100).default("24h").describe("A duration such as 12h, or a time of ISO 8601"),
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
  const since = periodStart(query.since, Date.now());
  const projectId = await projectIdOf(c, query.project_id);
  const [shares, url] = await Promise.all([readShares(store, projectId), organizationOf(c).dashboardUrl()]);

  const scope = {
    since,
    // The period takes in the present millisecond, so that a caller reads its own write.
    until: Date.now() + 1,
    projectId,
    dashboardUrl: url ?? siteOrigin(c),
    limit: query.limit ?? MAX_ENTRIES,
  };
  return ok(c, (await readDigest(store, scope, shares)).digest);
});
