import { createRoute, z } from "@hono/zod-openapi";
import { forAnybody } from "../api/auth.ts";
import { answers, rawBody, routes } from "../api/route.ts";
import { Refusal } from "../core/model/refusal.ts";
import { accepted, projectObject } from "../durable/remote.ts";
import { database } from "../store/database.ts";
import { findProject } from "../store/projects.ts";

const receive = createRoute({
  ...forAnybody,
  method: "post",
  path: "/webhooks/linear/{organization}/{project}",
  summary: "Take a webhook from Linear, signed with the tracker's webhook_secret",
  ...rawBody("application/json"),
  request: { params: z.object({ organization: z.string(), project: z.string() }) },
  responses: answers(z.literal("accepted")),
});

export const linearWebhookRoutes = routes().openapi(receive, async (c) => {
  const { organization, project: key } = c.req.valid("param");
  const project = await findProject(database(c.env), organization, key);
  if (!project) throw new Refusal(404, "Project not found");

  const object = projectObject(c.env, organization, project.id);
  await accepted(object.takeLinearDelivery(await c.req.text(), c.req.header("linear-signature") ?? ""));
  return c.json({ data: "accepted" as const }, 200);
});
