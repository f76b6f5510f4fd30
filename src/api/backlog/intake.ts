import { createRoute, z } from "@hono/zod-openapi";
import { intakeSchema } from "../../core/model/backlog/item.ts";
import { TRACKER_NAMES } from "../../core/model/settings/services/tracker-names.ts";
import { accepted, projectObject } from "../../durable/remote.ts";
import { forMembers, forViewers } from "../auth.ts";
import { requireProject } from "../lookup.ts";
import { answers, jsonBody, routes } from "../route.ts";
import { projectParams } from "./request.ts";

const get = createRoute({
  ...forViewers,
  method: "get",
  path: "/projects/{id}/intake",
  summary: "Get how far the sync of issues has come, and what the last one did",
  request: { params: projectParams },
  responses: answers(intakeSchema),
});

const syncRequestSchema = z.strictObject({
  tracker: z.enum(TRACKER_NAMES).optional().describe("It is refused if the project has another"),
  full: z.boolean().default(false).describe("Read every issue, and not only those that have changed"),
});

const sync = createRoute({
  ...forMembers,
  method: "post",
  path: "/projects/{id}/intake",
  summary: "Begin a sync of the tracker's issues, or resume one. It goes on in the background",
  request: { params: projectParams, body: jsonBody(syncRequestSchema) },
  responses: answers(intakeSchema),
});

export const intakeRoutes = routes()
  .openapi(get, async (c) => {
    const { id } = await requireProject(c, c.req.valid("param").id);
    return c.json({ data: await accepted(projectObject(c.env, c.var.organizationId, id).intake()) }, 200);
  })
  .openapi(sync, async (c) => {
    const { id } = await requireProject(c, c.req.valid("param").id);
    const { tracker: name, full: isFull } = c.req.valid("json");
    const data = await accepted(projectObject(c.env, c.var.organizationId, id).intake({ name, isFull }));
    return c.json({ data }, 200);
  });
