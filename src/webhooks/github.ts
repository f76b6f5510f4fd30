import { createRoute, z } from "@hono/zod-openapi";
import { forAnybody } from "../api/auth.ts";
import { answers, rawBody, routes } from "../api/route.ts";
import { Refusal } from "../core/protocol/refusal.ts";
import { projectObject } from "../durable/remote.ts";
import { database } from "../store/database.ts";
import { findProject, webhookSecretsOf } from "../store/projects.ts";
import { readDelivery } from "./delivery.ts";

const receive = createRoute({
  ...forAnybody,
  method: "post",
  path: "/webhooks/github/{organization}/{project}",
  summary: "Take a webhook from GitHub, signed with the project's webhook_secret",
  ...rawBody("application/json"),
  request: { params: z.object({ organization: z.string(), project: z.string() }) },
  responses: answers(z.literal("accepted")),
});

export const githubWebhookRoutes = routes().openapi(receive, async (c) => {
  const { organization, project: key } = c.req.valid("param");
  const project = await findProject(database(c.env), organization, key);
  if (!project) throw new Refusal(404, "Project not found");
  const secrets = await webhookSecretsOf(c.env, project);
  if (secrets.length === 0) {
    throw new Refusal(401, "No signature can be checked: the project has no webhook_secret");
  }

  const cue = await readDelivery(c.req, secrets);
  await projectObject(c.env, organization, project.id).takeCue(cue);
  return c.json({ data: "accepted" as const }, 200);
});
