import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { html } from "hono/html";
import { Refusal } from "../../core/model/refusal.ts";
import { projectObject } from "../../durable/remote.ts";
import { apiUrlOf, appPage } from "../../forges/github/addresses.ts";
import { installationOn, type LiveInstallation } from "../../forges/github/app/installations.ts";
import { controls, type GitHubUser } from "../../forges/github/app/users.ts";
import { OPERATOR_ID } from "../../store/accounts/organizations.ts";
import { database, nowIso, storeOf } from "../../store/database.ts";
import { type GitHubAccount, githubAccountOf } from "../../store/github/accounts.ts";
import { type GitHubApp, linkInstallation, projectsOn } from "../../store/github/app.ts";
import { finishErrand, type OpenErrand } from "../../store/github/errands.ts";
import { forAnybody } from "../auth.ts";
import { type Api, route, routes } from "../route.ts";
import { siteOrigin } from "../site.ts";
import { auditErrand, requireErrand, spentLink } from "./errands.ts";
import {
  authorize,
  authorized,
  callbackQuerySchema,
  leaveNotes,
  readNotes,
  requireApp,
  type Trip,
} from "./oauth.ts";
import { inBrowser, PAGE, page, REDIRECT } from "./pages.ts";

const TRIP: Trip = { cookie: "rondo_github_link", callback: "/api/v1/github/link/callback" };

const begin = route(forAnybody, "get", "/github/link", {
  summary:
    "Send a browser to GitHub, to install the App if need be and to prove who controls the installation",
  request: { query: z.object({ state: z.string().optional() }) },
  responses: REDIRECT,
});

const installed = route(forAnybody, "get", "/github/link/installed", {
  summary: "Go on after the App has been installed",
  description:
    "This is the App's setup URL. Anybody can write an `installation_id` into it, so that is never read.",
  responses: { ...PAGE, ...REDIRECT },
});

const callback = route(forAnybody, "get", "/github/link/callback", {
  summary: "Link the installation, if the person who has come back from GitHub controls it",
  request: { query: callbackQuerySchema },
  responses: PAGE,
});

/**
 * The proof must be the admin's own, or they could send their link to somebody else and get that person's
 * repositories. Null for an operator without a GitHub account here, who holds the App's key anyway.
 */
export async function expectedProver(c: Context<Api>, userId: string): Promise<GitHubAccount | null> {
  const account = await githubAccountOf(database(c.env), userId);
  if (account || userId === OPERATOR_ID) return account ?? null;
  const remedy = `Open ${siteOrigin(c)}/api/v1/auth/github?link=true in a browser that is signed in to Rondo`;
  throw new Refusal(403, `Rondo does not know your GitHub account yet. ${remedy}`);
}

async function requireInstallation(
  c: Context<Api>,
  app: GitHubApp,
  account: string,
): Promise<LiveInstallation> {
  const installation = await installationOn(c.env, app, account);
  if (installation) return installation;
  const remedy = "Open the link again and choose that account. Only its owners can install the App";
  throw new Refusal(404, `The App is not installed on ${account}. ${remedy}`);
}

async function provenInstallation(
  c: Context<Api>,
  app: GitHubApp,
  user: GitHubUser,
  errand: OpenErrand<"link">,
): Promise<LiveInstallation> {
  const expected = await expectedProver(c, errand.user_id);
  if (expected && expected.github_id !== String(user.id)) {
    throw new Refusal(
      403,
      `This link is for ${expected.login}, and you are ${user.login} on GitHub. Nothing was linked`,
    );
  }
  const installation = await requireInstallation(c, app, errand.account);
  const { login } = installation.account;
  if (installation.suspended)
    throw new Refusal(409, `The App is suspended on ${login}. Unsuspend it on GitHub first`);
  if (!(await controls(app, user, installation))) {
    throw new Refusal(
      403,
      `Only an owner of ${login} can link its installation, and ${user.login} is not one`,
    );
  }
  return installation;
}

async function link(
  c: Context<Api>,
  app: GitHubApp,
  organizationId: string,
  { id, account: { login }, permissions }: LiveInstallation,
  user: GitHubUser,
): Promise<void> {
  // A browser comes here without a token, so the organization is the errand's and not a caller's.
  const [store, account] = [storeOf(c.env, organizationId), login.toLowerCase()];
  const row = { id, account, permissions, suspended: false, linked_by: user.login, linked_at: nowIso() };
  if (!(await linkInstallation(store.db, { ...row, organization_id: organizationId }))) {
    const remedy = "Unlink it there, or uninstall the App on GitHub and link again";
    throw new Refusal(409, `The installation on ${login} is linked to another organization. ${remedy}`);
  }
  // Their scans for `/rondo` comments were put off as useless while there was no installation.
  const ids = await projectsOn(store, apiUrlOf(app.github_url), (name) => name.startsWith(`${account}/`));
  await Promise.all(ids.map((project) => projectObject(c.env, organizationId, project).resumeScans()));
}

export const githubLinkingRoutes = routes()
  .openapi(begin, (c) =>
    inBrowser(c, async () => {
      const { state, account } = await requireErrand(c, "link", c.req.valid("query").state);
      const app = await requireApp(c);
      if (await installationOn(c.env, app, account)) return authorize(c, app, TRIP, { errand: state });
      leaveNotes(c, TRIP, { errand: state });
      return c.redirect(`${appPage(app)}/installations/new`);
    }),
  )
  .openapi(installed, (c) =>
    inBrowser(c, async () => {
      const { errand } = readNotes(c, TRIP);
      if (!errand) {
        const content = html`<p>An admin of your organization in Rondo links the installation with
          <code>rondo github link ACCOUNT</code>. Until then, Rondo does nothing with it.</p>`;
        return page(c, "One step is left", content);
      }
      const { account } = await requireErrand(c, "link", errand);
      const app = await requireApp(c);
      await requireInstallation(c, app, account);
      return authorize(c, app, TRIP, { errand });
    }),
  )
  .openapi(callback, (c) =>
    inBrowser(c, async () => {
      const { app, user, notes } = await authorized(c, TRIP, c.req.valid("query"));
      const errand = await requireErrand(c, "link", notes.errand);
      const installation = await provenInstallation(c, app, user, errand);
      if (!(await finishErrand(database(c.env), errand))) throw spentLink("link");

      const { login } = installation.account;
      await link(c, app, errand.organization_id, installation, user);
      await auditErrand(c, errand, "link a GitHub installation", `${login}, as ${user.login}`);
      const content = html`<p>Projects of ${errand.organizationName} on its repositories now need no token.</p>`;
      return page(c, `${login} is linked`, content);
    }),
  );
