import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { type ProjectView, projectSchema } from "../../core/model/project/project.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { privateUrlsIn } from "../../core/model/settings/public-url.ts";
import { resolveBudgets, resolveProject } from "../../core/model/settings/settings.ts";
import { isLocal } from "../../env.ts";
import { saveOutline } from "../../store/projects/config.ts";
import { forgeOf, listProjects, replaceProjects } from "../../store/projects/projects.ts";
import { keyIds } from "../../store/vault/vault.ts";
import { configureAccess } from "../accounts/access.ts";
import { forAdmins, forViewers } from "../auth.ts";
import { organizationOf, projectOf } from "../lookup.ts";
import { type Api, answers, jsonBody, ok, route, routes } from "../route.ts";
import { parseConfig } from "./config.ts";

const list = route(forViewers, "get", "/projects", {
  summary: "List the projects",
  responses: answers(z.array(projectSchema)),
});

const configure = route(forAdmins, "put", "/config", {
  summary: "Replace the configuration",
  description:
    "The body is `rondo.yaml` as JSON, with its variables expanded. A project that it leaves out is archived, and its live sessions run to their end.",
  request: { body: jsonBody(z.record(z.string(), z.unknown())) },
  responses: answers(
    z.object({
      projects: z.array(projectSchema),
      archived: z.array(z.string()),
      warnings: z.array(z.string()),
    }),
  ),
});

async function projectViews(c: Context<Api>): Promise<ProjectView[]> {
  const { organizationId } = c.var;
  const hooks = `${new URL(c.req.url).origin}/api/v1/webhooks`;
  const rows = await listProjects(c.var.store);
  return rows.map((row) =>
    projectSchema.parse({
      ...row,
      webhook_url: row.webhook_secrets && `${hooks}/${forgeOf(row)}/${organizationId}/${row.id}`,
    }),
  );
}

export const projectRoutes = routes()
  .openapi(list, async (c) => ok(c, await projectViews(c)))
  .openapi(configure, async (c) => {
    const { config, outline } = await parseConfig(c.req.valid("json"));
    const privateUrls = isLocal(c.env) ? [] : privateUrlsIn(config).slice(0, 5);
    if (privateUrls.length > 0) throw new Refusal(400, `Invalid configuration. ${privateUrls.join("; ")}`);
    // Without a key, it fails here and not halfway.
    await keyIds(c.env);

    const warnings = await configureAccess(c, config);
    // The objects first: a project can be found only once it has its settings.
    const all = config.projects.map((project) => resolveProject(config, project, new URL(c.req.url).origin));
    await organizationOf(c).setNotifiers(config.notifiers);
    await organizationOf(c).setBudgets(resolveBudgets(config), config.prices);
    await organizationOf(c).setRetention(config.retention);
    // A project that is added during a pause of the organization begins paused.
    if ((await organizationOf(c).pauses()).length > 0)
      await organizationOf(c).tellOfPauses(all.map(({ id }) => id));
    await Promise.all(all.map((settings) => projectOf(c, settings.id).configure(settings)));
    const digest = config.digest ? { notifiers: config.defaults.notifiers, ...config.digest } : null;
    await organizationOf(c).setDigest(digest, config.public_url ?? new URL(c.req.url).origin);
    const archived = await replaceProjects(c.var.store, all);
    await Promise.all(archived.map((id) => projectOf(c, id).archive()));
    await saveOutline(c.var.store, outline);
    return ok(c, { projects: await projectViews(c), archived, warnings });
  });
