import { z } from "@hono/zod-openapi";
import { intakeSchema } from "../../core/model/backlog/item.ts";
import { TRACKER_NAMES } from "../../core/model/settings/services/tracker-names.ts";
import { forMembers, forViewers } from "../auth.ts";
import { projectOf, requireProject } from "../lookup.ts";
import { answers, jsonBody, ok, route, routes } from "../route.ts";

const get = route(forViewers, "get", "/projects/{id}/intake", {
  summary: "Get how far the sync of issues has come, and what the last one did",
  responses: answers(intakeSchema),
});

const syncRequestSchema = z.strictObject({
  tracker: z.enum(TRACKER_NAMES).optional().describe("It is refused if the project has another"),
  full: z.boolean().default(false).describe("Read every issue, and not only those that have changed"),
});

const sync = route(forMembers, "post", "/projects/{id}/intake", {
  summary: "Begin a sync of the tracker's issues, or resume one. It goes on in the background",
  request: { body: jsonBody(syncRequestSchema) },
  responses: answers(intakeSchema),
});

export const intakeRoutes = routes()
  .openapi(get, async (c) => {
    const { id } = await requireProject(c);
    return ok(c, await projectOf(c, id).intake());
  })
  .openapi(sync, async (c) => {
    const { id } = await requireProject(c);
    const { tracker: name, full: isFull } = c.req.valid("json");
    return ok(c, await projectOf(c, id).intake({ name, isFull }));
  });
