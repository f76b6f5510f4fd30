import { z } from "@hono/zod-openapi";
import { checkSchema, diffSchema } from "../../core/model/session/work.ts";
import { readDiff } from "../../store/files/diffs.ts";
import { forViewers } from "../auth.ts";
import { projectOf, requireSession } from "../lookup.ts";
import { answers, ok, route, routes } from "../route.ts";

const diff = route(forViewers, "get", "/sessions/{id}/diff", {
  summary: "Get what the session has changed, as its runner saw it last. Null when none was sent",
  responses: answers(diffSchema.nullable()),
});

const checks = route(forViewers, "get", "/sessions/{id}/checks", {
  summary: "List the checks of a live session's latest push, failures first",
  responses: answers(z.array(checkSchema)),
});

export const sessionWorkRoutes = routes()
  .openapi(diff, async (c) => {
    const { id } = await requireSession(c);
    return ok(c, await readDiff(c.var.store, id));
  })
  .openapi(checks, async (c) => {
    const { id, project_id } = await requireSession(c);
    return ok(c, await projectOf(c, project_id).checks(id));
  });
