import { createHash } from "node:crypto";
import { parseJson } from "../../recording-server.js";
import { found, Refusal } from "../refusal.js";
import { secret } from "./registry.js";

function redirect(address, fields) {
  const url = new URL(address);
  for (const [name, value] of Object.entries(fields)) if (value) url.searchParams.set(name, value);
  return { status: 302, headers: { location: url.href } };
}

/** The cookie `user_session` holds a login. */
function visitorOf({ site, headers }) {
  const login = /(?:^|; )user_session=([^;]+)/.exec(headers.cookie ?? "")?.[1];
  if (!login) throw new Refusal(401, "Sign in to GitHub");
  return site.accounts.named(login);
}

function accountOwnedBy(site, user, login = user.login) {
  const account = found(site.accounts.find(login));
  found(account === user || site.apps.memberships.get(`${account.login} ${user.login}`)?.role === "admin");
  return account;
}

function createApp(call, organization) {
  const { site, form, query } = call;
  const owner = accountOwnedBy(site, visitorOf(call), organization);
  const manifest = parseJson(form.manifest ?? "");
  if (!manifest?.url || !manifest.name || !manifest.redirect_url) throw new Refusal(422, "Invalid manifest");
  const code = secret();
  site.apps.manifestCodes.set(code, site.apps.register(owner, manifest));
  return redirect(manifest.redirect_url, { code, state: query.state });
}

function install(call, slug) {
  const { site, form, method } = call;
  const app = found(site.apps.all.find((each) => each.slug === slug));
  if (method === "GET") {
    const body =
      '<form method="post"><input name="account" aria-label="Account"><button>Install</button></form>';
    return { status: 200, headers: { "content-type": "text/html" }, body };
  }
  const { id } = site.apps.install(app, accountOwnedBy(site, visitorOf(call), form.account));
  return redirect(app.manifest.setup_url, { installation_id: id, setup_action: "install" });
}

/** It asks nothing, as GitHub does for a person who has authorized the App before. */
function authorize(call) {
  const { site, query } = call;
  const app = found(site.apps.all.find(({ clientId }) => clientId === query.client_id));
  if (!app.manifest.callback_urls.includes(query.redirect_uri)) {
    throw new Refusal(400, "The redirect_uri is not associated with this application.");
  }
  const code = secret();
  site.apps.oauthCodes.set(code, { app, user: visitorOf(call), query });
  return redirect(query.redirect_uri, { code, state: query.state });
}

function grantFor({ apps }, { code, client_id, client_secret, redirect_uri, code_verifier = "" }) {
  const { app, user, query } = apps.oauthCodes.get(code) ?? {};
  apps.oauthCodes.delete(code);
  const challenge = createHash("sha256").update(code_verifier).digest("base64url");
  if (!app || (query.code_challenge && query.code_challenge !== challenge)) {
    return { error: "bad_verification_code", error_description: "The code passed is incorrect or expired." };
  }
  if (app.clientId !== client_id || app.clientSecret !== client_secret)
    return { error: "incorrect_client_credentials" };
  if (redirect_uri && redirect_uri !== query.redirect_uri) return { error: "redirect_uri_mismatch" };

  const token = secret("ghu_");
  apps.userTokens.set(token, { app, user });
  return { access_token: token, token_type: "bearer", scope: "" };
}

/** A refusal has status 200 too, and the answer is a form unless JSON is asked for. */
function exchange({ site, body, form, headers }) {
  const grant = grantFor(site, body ?? form);
  return {
    status: 200,
    body: headers.accept === "application/json" ? grant : String(new URLSearchParams(grant)),
  };
}

const PAGES = [
  [/^(?:\/organizations\/([^/]+))?\/settings\/apps\/new$/, createApp],
  [/^\/github-apps\/([^/]+)\/installations\/new$/, install],
  [/^\/login\/oauth\/authorize$/, authorize],
  [/^\/login\/oauth\/access_token$/, exchange],
];

/** GitHub's web pages for Apps. Undefined for any other path. */
export function answerWeb(site, entry) {
  const [pattern, answer] = PAGES.find(([each]) => each.test(entry.path)) ?? [];
  if (!answer) return undefined;
  try {
    const form = Object.fromEntries(new URLSearchParams(entry.raw));
    return answer({ ...entry, site, form }, pattern.exec(entry.path)[1]);
  } catch (error) {
    if (error instanceof Refusal) return { status: error.status, body: error.message };
    throw error;
  }
}
