import { z } from "@hono/zod-openapi";
import { Refusal } from "../../core/model/refusal.ts";
import { forAnybody } from "../auth.ts";
import { flagSchema, route, routes } from "../route.ts";
import { linkGitHub, signInWithGitHub } from "./accounts.ts";
import { authorize, authorized, callbackQuerySchema, requireApp, type Trip } from "./oauth.ts";
import { inBrowser, REDIRECT } from "./pages.ts";

const TRIP: Trip = { cookie: "rondo_github_sign_in", callback: "/api/v1/auth/github/callback" };

const begin = route(forAnybody, "get", "/auth/github", {
  summary: "Send a browser to GitHub to sign in",
  request: {
    query: z.object({
      next: z.string().max(500).optional().describe("The path of this site to end at"),
      invitation: z.string().max(200).optional(),
      link: flagSchema.describe("Tie the account to the user who is signed in, in place of signing in"),
    }),
  },
  responses: REDIRECT,
});

const callback = route(forAnybody, "get", "/auth/github/callback", {
  summary: "Sign in a browser that has come back from GitHub",
  request: { query: callbackQuerySchema },
  responses: REDIRECT,
});

/** Judged as a browser would read it, where `/\host` and `/.//host` can name another site too. */
function pathOnThisSite(next: string | undefined, here: string): string {
  if (!next) return "/";
  const url = next.startsWith("/") && URL.canParse(next, here) ? new URL(next, here) : null;
  if (url?.origin !== new URL(here).origin || url.pathname.startsWith("//")) {
    throw new Refusal(400, "next must be a path of this site, such as /sessions");
  }
  return url.pathname + url.search + url.hash;
}

export const githubSignInRoutes = routes()
  .openapi(begin, (c) =>
    inBrowser(c, async () => {
      const { next, invitation, link = "false" } = c.req.valid("query");
      if (invitation && link === "true") throw new Refusal(400, "Give invitation or link, and not both");
      const notes = { next: pathOnThisSite(next, c.req.url), link, ...(invitation && { invitation }) };
      return authorize(c, await requireApp(c), TRIP, notes);
    }),
  )
  .openapi(callback, (c) =>
    inBrowser(c, async () => {
      const { app, user, notes } = await authorized(c, TRIP, c.req.valid("query"));
      const next = pathOnThisSite(notes.next, c.req.url);
      const account = { github_url: app.github_url, github_id: String(user.id), login: user.login };
      if (notes.link === "true") await linkGitHub(c, account);
      else await signInWithGitHub(c, account, notes.invitation);
      return c.redirect(next);
    }),
  );
