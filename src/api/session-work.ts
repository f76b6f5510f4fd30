import { createRoute, z } from "@hono/zod-openapi";
import { checkSchema, diffSchema } from "../core/model/session/work.ts";
import { projectObject } from "../durable/remote.ts";
import { readDiff } from "../store/diffs.ts";
import { forViewers } from "./auth.ts";
import { requireSession } from "./lookup.ts";
import { answers, routes } from "./route.ts";
import { sessionParams } from "./sessions.ts";

const diff = createRoute({
  ...forViewers,
  method: "get",
  path: "/sessions/{id}/diff",
  summary: "Get what the session has changed, as its runner saw it last. Null when none was sent",
  request: { params: sessionParams },
  responses: answers(diffSchema.nullable()),
});

const checks = createRoute({
  ...forViewers,
  method: "get",
  path: "/sessions/{id}/checks",
  summary: "List the checks of a live session's latest push, failures first",
  request: { params: sessionParams },
  responses: answers(z.array(checkSchema)),
});

export const sessionWorkRoutes = routes()
  .openapi(diff, async (c) => {
    const { id } = await requireSession(c, c.req.valid("param").id);
    return c.json({ data: await readDiff(c.env.BUCKET, c.var.organizationId, id) }, 200);
  })
  .openapi(checks, async (c) => {
    const { id, project_id } = await requireSession(c, c.req.valid("param").id);
    return c.json({ data: await projectObject(c.env, c.var.organizationId, project_id).checks(id) }, 200);
  });
