import { createRoute, z } from "@hono/zod-openapi";
import { forAnybody } from "../api/auth.ts";
import { answers, rawBody, routes } from "../api/route.ts";
import { Refusal } from "../core/model/refusal.ts";
import { TRACKER_NAMES, TRACKER_TITLES } from "../core/model/settings/services/tracker-names.ts";
import { accepted, projectObject } from "../durable/remote.ts";
import { database } from "../store/database.ts";
import { findProject } from "../store/projects.ts";
import { TRACKERS } from "../trackers/index.ts";

/** One route for each tracker that has a webhook of its own. */
export const trackerWebhookRoutes = routes();

for (const name of TRACKER_NAMES) {
  const { webhook } = TRACKERS[name];
  if (!webhook) continue;
  const receive = createRoute({
    ...forAnybody,
    method: "post",
    path: `/webhooks/${name}/{organization}/{project}`,
    summary: `Take a webhook from ${TRACKER_TITLES[name]}, signed with the tracker's webhook_secret`,
    ...rawBody("application/json"),
    request: { params: z.object({ organization: z.string(), project: z.string() }) },
    responses: answers(z.literal("accepted")),
  });

  trackerWebhookRoutes.openapi(receive, async (c) => {
    const { organization, project: key } = c.req.valid("param");
    const project = await findProject(database(c.env), organization, key);
    if (!project) throw new Refusal(404, "Project not found");

    const delivery = {
      name,
      body: await c.req.text(),
      signature: c.req.header(webhook.signatureHeader) ?? "",
    };
    await accepted(projectObject(c.env, organization, project.id).takeTrackerDelivery(delivery));
    return c.json({ data: "accepted" as const }, 200);
  });
}
