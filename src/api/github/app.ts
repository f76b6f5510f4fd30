import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { html } from "hono/html";
import { accountSchema, appViewSchema, errandLinkSchema } from "../../core/model/account/github.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { appPage, configuredGitHub } from "../../forges/github/addresses.ts";
import { convertManifest, manifestOf } from "../../forges/github/app/manifest.ts";
import { database } from "../../store/database.ts";
import { findApp, forgetApp, type GitHubApp, saveApp } from "../../store/github/app.ts";
import { finishErrand } from "../../store/github/errands.ts";
import { randomId } from "../../store/vault/secrets.ts";
import { keyIds } from "../../store/vault/vault.ts";
import { forAnybody, forOperator, forViewers } from "../auth.ts";
import { type Api, answers, jsonBody, ok, route, routes } from "../route.ts";
import { siteOrigin } from "../site.ts";
import { auditErrand, issueLink, requireErrand } from "./errands.ts";
import { requireApp } from "./oauth.ts";
import { inBrowser, PAGE, page } from "./pages.ts";

const show = route(forViewers, "get", "/github/app", {
  summary: "Show the server's GitHub App, or null",
  responses: answers(appViewSchema.nullable()),
});

const wishSchema = z.strictObject({
  name: z.string().trim().min(1).max(34, "GitHub allows 34 characters").optional(),
  account: accountSchema.optional().describe("The GitHub organization to own it. Without one, you own it"),
  workflows: z.boolean().optional().describe("Whether agents may change `.github/workflows`"),
});

const create = route(forOperator, "post", "/github/app", {
  summary: "Get a link that creates the server's GitHub App",
  request: { body: jsonBody(wishSchema) },
  responses: answers(errandLinkSchema),
});

const forget = route(forOperator, "delete", "/github/app", {
  summary: "Forget the GitHub App, its secrets and every organization's links. It stays on GitHub",
  responses: answers(appViewSchema),
});

const form = route(forAnybody, "get", "/github/app/new", {
  summary: "Show the page that posts the App's manifest to GitHub",
  request: { query: z.object({ state: z.string().optional() }) },
  responses: PAGE,
});

const callback = route(forAnybody, "get", "/github/app/callback", {
  summary: "Take the new App from GitHub",
  request: { query: z.object({ state: z.string().optional(), code: z.string().optional() }) },
  responses: PAGE,
});

function viewOf(app: GitHubApp): z.infer<typeof appViewSchema> {
  const { app_id: id, slug, webhook_secret, created_at } = app;
  return { id, slug, url: appPage(app), webhooks: webhook_secret !== null, created_at };
}

function alreadyThere(): Refusal {
  return new Refusal(
    409,
    "This server has a GitHub App. To replace it, run `rondo github app forget --yes` first",
  );
}

/** GitHub hands the secrets over once, so whatever would keep them from being stored is found beforehand. */
async function requireRoom(c: Context<Api>): Promise<string> {
  if (await findApp(database(c.env))) throw alreadyThere();
  await keyIds(c.env);
  return configuredGitHub(c.env);
}

export const githubAppRoutes = routes()
  .openapi(show, async (c) => {
    const app = await findApp(database(c.env));
    return ok(c, app ? viewOf(app) : null);
  })
  .openapi(create, async (c) => {
    // An App's name is unique on all of GitHub.
    const { name = `Rondo ${randomId(6)}`, account = null, workflows = false } = c.req.valid("json");
    await requireRoom(c);
    return ok(c, await issueLink(c, { kind: "create", name, account, workflows }));
  })
  .openapi(forget, async (c) => {
    const app = await requireApp(c);
    await forgetApp(database(c.env));
    return ok(c, viewOf(app));
  })
  .openapi(form, (c) =>
    inBrowser(c, async () => {
      const errand = await requireErrand(c, "create", c.req.valid("query").state);
      const githubUrl = await requireRoom(c);
      const owner = errand.account ? `/organizations/${errand.account}` : "";
      const manifest = manifestOf(siteOrigin(c), githubUrl, errand);
      const content = html`<p>GitHub will ask you to confirm the name, and send you back here.</p>
        <form method="post" action="${githubUrl}${owner}/settings/apps/new?state=${errand.state}">
          <input type="hidden" name="manifest" value="${JSON.stringify(manifest)}" />
          <button autofocus>Continue to GitHub</button>
        </form>`;
      return page(c, "Create Rondo's GitHub App", content);
    }),
  )
  .openapi(callback, (c) =>
    inBrowser(c, async () => {
      const { state, code = "" } = c.req.valid("query");
      const errand = await requireErrand(c, "create", state);
      if (!/^[\w-]{1,200}$/.test(code)) throw new Refusal(400, "GitHub's code is missing or malformed");

      // The link is spent only afterwards, so that reloading the page gets past an outage.
      const app = await convertManifest(c.env, await requireRoom(c), code);
      if (!(await saveApp(database(c.env), app))) throw alreadyThere();
      await finishErrand(database(c.env), errand);
      await auditErrand(c, errand, "create the GitHub App", app.slug);
      const content = html`<p>People can now sign in with GitHub.</p>
        <p>To give it your repositories, run <code>rondo github link ${errand.account ?? "ACCOUNT"}</code>.</p>`;
      return page(c, `The App ${app.slug} is ready`, content);
    }),
  );
