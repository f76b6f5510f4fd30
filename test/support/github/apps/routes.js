import { found, Refusal } from "../refusal.js";
import { requireActive } from "./grants.js";
import { allows, covers, secret } from "./registry.js";
import { conversionShape, installationShape, membershipShape } from "./shapes.js";

/** These take an App's JWT, or nothing, in place of a token. */
export const TOKENLESS_PATH = /^(\/api\/v3)?\/(app\/|app-manifests\/|(orgs|users)\/[^/]+\/installation$)/;

function installationWithId({ site, headers, params }) {
  const app = site.apps.signerOf(headers.authorization);
  return found(
    site.apps.installations.find((each) => each.app === app && each.id === Number(params.installation_id)),
  );
}

function installationOn({ site, headers }, login, type) {
  const installation = found(site.apps.installationOn(site.apps.signerOf(headers.authorization), login));
  found(installation.account.type === type);
  return { body: installationShape(site, installation) };
}

function namesCovered(site, installation, names) {
  return names.map((name) => {
    const repo = site.repositories.get(`${installation.account.login}/${name}`.toLowerCase());
    if (repo && covers(installation, repo)) return repo.name;
    throw new Refusal(
      422,
      "There is at least one repository that does not exist or is not accessible to the parent installation.",
    );
  });
}

export const appRoutes = {
  "POST /app-manifests/{code}/conversions": ({ site, params }) => {
    const app = found(site.apps.manifestCodes.get(params.code));
    site.apps.manifestCodes.delete(params.code);
    return { status: 201, body: conversionShape(site, app) };
  },

  "GET /orgs/{org}/installation": (call) => installationOn(call, call.params.org, "Organization"),

  "GET /users/{username}/installation": (call) => installationOn(call, call.params.username, "User"),

  "GET /app/installations/{installation_id}": (call) => ({
    body: installationShape(call.site, installationWithId(call)),
  }),

  "POST /app/installations/{installation_id}/access_tokens": (call) => {
    const { site, body } = call;
    const installation = installationWithId(call);
    requireActive(installation);
    const repositories = body.repositories ? namesCovered(site, installation, body.repositories) : null;
    const permissions = { metadata: "read", ...(body.permissions ?? installation.permissions) };
    if (Object.entries(permissions).some(([name, level]) => !allows(installation.permissions, name, level))) {
      throw new Refusal(422, "The permissions requested are not granted to this installation.");
    }

    const token = `ghs_${installation.app.id}_${secret()}.${secret()}-${secret()}`;
    const expiresAt = Date.now() + installation.tokenLifeSeconds * 1000;
    site.apps.grants.set(token, { installation, repositories, permissions, expiresAt });
    return { status: 201, body: { token, permissions, expires_at: new Date(expiresAt).toISOString() } };
  },

  "GET /user/memberships/orgs/{org}": ({ site, user, app, params }) => {
    const organization = found(site.accounts.find(params.org));
    if (app && !allows(site.apps.installationOn(app, params.org)?.permissions ?? {}, "members", "read")) {
      throw new Refusal(403, "Resource not accessible by integration");
    }
    const membership = found(site.apps.memberships.get(`${organization.login} ${user.login}`));
    return { body: membershipShape(site, organization, user, membership) };
  },
};
