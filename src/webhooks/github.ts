import { createRoute, z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { forAnybody } from "../api/auth.ts";
import { type Api, answers, rawBody, routes } from "../api/route.ts";
import { Refusal } from "../core/model/refusal.ts";
import { projectObject } from "../durable/remote.ts";
import { database } from "../store/database.ts";
import { findProject, webhookSecretsOf } from "../store/projects.ts";
import { readDelivery, readSignedDelivery, signerOf } from "./delivery.ts";

const receive = createRoute({
  ...forAnybody,
  method: "post",
  path: "/webhooks/github/{organization}/{project}",
  summary: "Take a webhook from GitHub, signed with the project's webhook_secret",
  ...rawBody("application/json"),
  request: { params: z.object({ organization: z.string(), project: z.string() }) },
  responses: answers(z.literal("accepted")),
});

const MAX_REMEMBERED = 10_000;

/** By `organization/project id`: the secrets as this isolate last read them. They may have changed since. */
const remembered = new Map<string, string[]>();

/** Spares the query of D1, which costs as much as all the rest. The object says whether the secret still holds. */
async function takeAsRemembered(c: Context<Api>, organization: string, id: string): Promise<boolean> {
  const secrets = remembered.get(`${organization}/${id}`);
  const secret = secrets && (await signerOf(c.req, secrets));
  if (secret === undefined) return false;
  const cue = await readSignedDelivery(c.req);
  return projectObject(c.env, organization, id).takeCueSignedWith(secret, cue);
}

async function takeAsRecorded(c: Context<Api>, organization: string, key: string): Promise<void> {
  const project = await findProject(database(c.env), organization, key);
  if (!project) throw new Refusal(404, "Project not found");
  const secrets = await webhookSecretsOf(c.env, project);
  if (remembered.size >= MAX_REMEMBERED) remembered.clear();
  remembered.set(`${organization}/${project.id}`, secrets);
  if (secrets.length === 0) {
    throw new Refusal(401, "No signature can be checked: the project has no webhook_secret");
  }
  const cue = await readDelivery(c.req, secrets);
  await projectObject(c.env, organization, project.id).takeCue(cue);
}

export const githubWebhookRoutes = routes().openapi(receive, async (c) => {
  const { organization, project } = c.req.valid("param");
  if (!(await takeAsRemembered(c, organization, project))) await takeAsRecorded(c, organization, project);
  return c.json({ data: "accepted" as const }, 200);
});
