import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { forAnybody } from "../api/auth.ts";
import { type Api, answers, ok, rawBody, route, routes } from "../api/route.ts";
import { Refusal } from "../core/model/refusal.ts";
import { FORGE_NAMES, FORGE_TRAITS, type ForgeName } from "../core/model/settings/services/forge-traits.ts";
import { TRACKER_NAMES, TRACKER_TITLES } from "../core/model/settings/services/tracker-names.ts";
import { projectObject } from "../durable/remote.ts";
import type { Cue } from "../forges/cue.ts";
import { FORGES } from "../forges/index.ts";
import { storeOf } from "../store/database.ts";
import { findProject, webhookSecretsOf } from "../store/projects/projects.ts";
import { TRACKERS } from "../trackers/index.ts";

const MAX_REMEMBERED = 10_000;

/** By `organization/project id`: the secrets as this isolate last read them. They may have changed since. */
const remembered = new Map<string, string[]>();

/** The one of the secrets that has signed the delivery, if any has. */
async function signerOf({ req }: Context, forge: ForgeName, secrets: string[]): Promise<string | undefined> {
  const { isSigned } = FORGES[forge].webhook;
  const body = await req.text();
  const verdicts = await Promise.all(secrets.map((secret) => isSigned(secret, body, req.raw.headers)));
  return secrets[verdicts.indexOf(true)];
}

export async function requireSigned(c: Context, forge: ForgeName, secrets: string[]): Promise<void> {
  if ((await signerOf(c, forge, secrets)) !== undefined) return;
  throw new Refusal(401, `The signature in ${FORGES[forge].webhook.signatureHeader} is missing or wrong`);
}

async function takeFromForge(
  c: Context<Api>,
  forge: ForgeName,
  organization: string,
  key: string,
): Promise<void> {
  const read = async (): Promise<Cue> => FORGES[forge].webhook.read(await c.req.text(), c.req.raw.headers);

  // A remembered secret spares the query of D1, which costs as much as all the rest. The object checks it again.
  const secret = await signerOf(c, forge, remembered.get(`${organization}/${key}`) ?? []);
  if (secret && (await projectObject(c.env, organization, key).takeCueSignedWith(secret, await read())))
    return;

  const project = await findProject(storeOf(c.env, organization), key);
  if (!project) throw new Refusal(404, "Project not found");
  const secrets = await webhookSecretsOf(c.env, project);
  if (remembered.size >= MAX_REMEMBERED) remembered.clear();
  remembered.set(`${organization}/${project.id}`, secrets);
  if (secrets.length === 0) {
    throw new Refusal(401, "No signature can be checked: the project has no webhook_secret");
  }
  await requireSigned(c, forge, secrets);
  await projectObject(c.env, organization, project.id).takeCue(await read());
}

/** One route for each forge, and for each tracker that has a webhook of its own. */
export const projectWebhookRoutes = routes();

function addRoute(
  name: string,
  summary: string,
  take: (c: Context<Api>, organization: string, key: string) => Promise<void>,
): void {
  const receive = route(forAnybody, "post", `/webhooks/${name}/{organization}/{project}`, {
    summary,
    ...rawBody("application/json"),
    responses: answers(z.literal("accepted")),
  });
  projectWebhookRoutes.openapi(receive, async (c) => {
    await take(c, c.req.param("organization"), c.req.param("project"));
    return ok(c, "accepted");
  });
}

for (const name of FORGE_NAMES) {
  const summary = `Take a webhook from ${FORGE_TRAITS[name].title}, signed with the project's webhook_secret`;
  addRoute(name, summary, (c, organization, key) => takeFromForge(c, name, organization, key));
}

for (const name of TRACKER_NAMES) {
  const { webhook } = TRACKERS[name];
  if (!webhook) continue;
  const summary = `Take a webhook from ${TRACKER_TITLES[name]}, signed with the tracker's webhook_secret`;
  addRoute(name, summary, async (c, organization, key) => {
    const project = await findProject(storeOf(c.env, organization), key);
    if (!project) throw new Refusal(404, "Project not found");
    const signature = c.req.header(webhook.signatureHeader) ?? "";
    const object = projectObject(c.env, organization, project.id);
    await object.takeTrackerDelivery({ name, body: await c.req.text(), signature });
  });
}
