import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import { encodeBase64Url } from "hono/utils/encode";
import { Refusal } from "../../core/model/refusal.ts";
import { type GitHubUser, userOfCode } from "../../forges/github/app/users.ts";
import { database } from "../../store/database.ts";
import { findApp, type GitHubApp } from "../../store/github/app.ts";
import { isSameSecret, randomId } from "../../store/vault/secrets.ts";
import type { Api } from "../route.ts";
import { siteOrigin } from "../site.ts";

const COOKIE_LIFE_SECS = 30 * 60;

/** Why a person is sent to GitHub. Each reason has a cookie and a callback of its own. */
export interface Trip {
  cookie: string;
  callback: string;
}

export const callbackQuerySchema = z.object({
  state: z.string().optional(),
  code: z.string().optional(),
  error: z.string().optional(),
});

export async function requireApp(c: Context<Api>): Promise<GitHubApp> {
  const app = await findApp(database(c.env));
  if (app) return app;
  throw new Refusal(
    404,
    "This server has no GitHub App. Its operator makes one with `rondo github app create`",
  );
}

/** With the `__Host-` prefix, a site on a sibling domain cannot plant one. */
function cookieScope(c: Context<Api>): { path: string; prefix?: "host" } {
  return { path: "/", ...(siteOrigin(c).startsWith("https:") && { prefix: "host" }) };
}

/** Leaves notes with the browser for when it comes back from GitHub. */
export function leaveNotes(c: Context<Api>, trip: Trip, notes: Record<string, string>): void {
  const options = { ...cookieScope(c), httpOnly: true, sameSite: "Lax", maxAge: COOKIE_LIFE_SECS } as const;
  setCookie(c, trip.cookie, String(new URLSearchParams(notes)), options);
}

export function readNotes(c: Context<Api>, trip: Trip): Record<string, string | undefined> {
  return Object.fromEntries(new URLSearchParams(getCookie(c, trip.cookie, cookieScope(c).prefix) ?? ""));
}

/** Sends the browser to GitHub. Only this browser can use the answer, since it alone has the state and the verifier. */
export async function authorize(
  c: Context<Api>,
  app: GitHubApp,
  trip: Trip,
  notes: Record<string, string>,
): Promise<Response> {
  const [state, verifier] = [randomId(32), randomId(64)];
  leaveNotes(c, trip, { ...notes, state, verifier });

  const challenge = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(verifier));
  const query = new URLSearchParams({
    client_id: app.client_id,
    redirect_uri: siteOrigin(c) + trip.callback,
    state,
    code_challenge: encodeBase64Url(challenge).replaceAll("=", ""),
    code_challenge_method: "S256",
  });
  return c.redirect(`${app.github_url}/login/oauth/authorize?${query}`);
}

/** The person who has come back from `authorize`, and the notes that it left. */
export async function authorized(
  c: Context<Api>,
  trip: Trip,
  { state, code, error }: z.infer<typeof callbackQuerySchema>,
): Promise<{ app: GitHubApp; user: GitHubUser; notes: Record<string, string | undefined> }> {
  const notes = readNotes(c, trip);
  if (!state || !notes.state || !notes.verifier || !(await isSameSecret(state, notes.state))) {
    throw new Refusal(400, "This was not begun in this browser, or it has expired. Start again");
  }
  deleteCookie(c, trip.cookie, cookieScope(c));
  if (error === "access_denied") throw new Refusal(403, "The request was turned down on GitHub");
  if (!code)
    throw new Refusal(400, `GitHub sent no code${error ? `, but the error ${error.slice(0, 100)}` : ""}`);

  const app = await requireApp(c);
  const redirect_uri = siteOrigin(c) + trip.callback;
  const user = await userOfCode(c.env, app, { code, code_verifier: notes.verifier, redirect_uri });
  return { app, user, notes };
}
