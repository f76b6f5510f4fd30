import { sessionSchema } from "../../core/model/session/session.ts";
import { refuseEnded } from "../../core/session/inputs.ts";
import { forMembers } from "../auth.ts";
import { idempotencyOf, projectOf, requireSession } from "../lookup.ts";
import { answers, IDEMPOTENT, ok, route, routes } from "../route.ts";

const start = route(forMembers, "post", "/sessions/{id}/start", {
  summary: "Let a session go on without waiting for its dependencies or the brake",
  ...IDEMPOTENT,
  responses: answers(sessionSchema),
});

export const sessionStartRoutes = routes().openapi(start, async (c) => {
  const { id, project_id, status } = await requireSession(c);
  const input = { type: "start", by: c.var.userName } as const;
  const { view } = await projectOf(c, project_id).command(id, input, await idempotencyOf(c, input));
  if (!view) throw refuseEnded(id, status);
  return ok(c, view);
});
