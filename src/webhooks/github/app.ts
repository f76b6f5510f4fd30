import { z } from "@hono/zod-openapi";
import { forAnybody } from "../../api/auth.ts";
import { answers, ok, rawBody, route, routes } from "../../api/route.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { projectObject } from "../../durable/remote.ts";
import type { Env } from "../../env.ts";
import { apiUrlOf } from "../../forges/github/addresses.ts";
import { refreshInstallation } from "../../forges/github/app/installations.ts";
import { type GitHubCue, webhook } from "../../forges/github/webhook.ts";
import { database, storeOf } from "../../store/database.ts";
import {
  dropInstallation,
  findApp,
  findInstallation,
  type GitHubApp,
  projectsOn,
} from "../../store/github/app.ts";
import { unseal } from "../../store/vault/vault.ts";
import { requireSigned } from "../projects.ts";

const receive = route(forAnybody, "post", "/webhooks/github-app", {
  summary: "Take a webhook of the GitHub App, signed with its secret",
  ...rawBody("application/json"),
  responses: answers(z.literal("accepted")),
});

/** Anybody can install the App, so a delivery counts only for the organization that has linked its installation. */
async function deliver(env: Env, app: GitHubApp, cue: GitHubCue): Promise<void> {
  const db = database(env);
  const installation = cue.installation === null ? undefined : await findInstallation(db, cue.installation);
  if (!installation) return;
  const { id, organization_id: organizationId } = installation;

  if (cue.event === "installation.deleted") return dropInstallation(db, id);
  if (cue.event.startsWith("installation.")) {
    await refreshInstallation(env, app, id);
    return;
  }
  const ids = await projectsOn(
    storeOf(env, organizationId),
    apiUrlOf(app.github_url),
    (name) => name === cue.repository,
  );
  await Promise.all(ids.map((project) => projectObject(env, organizationId, project).takeCue(cue)));
}

export const appWebhookRoutes = routes().openapi(receive, async (c) => {
  const app = await findApp(database(c.env));
  if (!app?.webhook_secret) {
    throw new Refusal(401, "No signature can be checked: this server has no GitHub App with a webhook");
  }
  await requireSigned(c, "github", [await unseal(c.env, app.webhook_secret)]);
  await deliver(c.env, app, webhook.read(await c.req.text(), c.req.raw.headers));
  return ok(c, "accepted");
});
