import { now } from "../model/records.js";
import { links, userShape } from "../shapes/repositories.js";

function appPage(site, { slug }) {
  return `${site.url}/github-apps/${slug}`;
}

export function conversionShape(site, app) {
  const { name, description = null, url, default_permissions = {}, default_events = [] } = app.manifest;
  return {
    id: app.id,
    node_id: `A_${app.id}`,
    slug: app.slug,
    owner: userShape(site, app.owner),
    name,
    description,
    external_url: url,
    html_url: appPage(site, app),
    created_at: now(),
    updated_at: now(),
    permissions: default_permissions,
    events: default_events,
    client_id: app.clientId,
    client_secret: app.clientSecret,
    webhook_secret: app.webhookSecret,
    pem: app.pem,
  };
}

export function installationShape(
  site,
  { id, app, account, repositories, permissions, createdAt, suspendedAt },
) {
  return {
    id,
    app_id: app.id,
    app_slug: app.slug,
    account: userShape(site, account),
    target_id: account.id,
    target_type: account.type,
    repository_selection: repositories ? "selected" : "all",
    permissions,
    events: app.manifest.default_events ?? [],
    single_file_name: null,
    html_url: `${site.url}/settings/installations/${id}`,
    ...links(`${site.url}/app/installations/${id}`, "access_tokens repositories"),
    created_at: createdAt,
    updated_at: createdAt,
    suspended_at: suspendedAt,
    suspended_by: suspendedAt && userShape(site, account),
  };
}

export function membershipShape(site, organization, user, { role, state }) {
  const { login, id } = organization;
  const url = `${site.url}/orgs/${login}`;
  const more = links(url, "repos events hooks issues members public_members avatar");
  return {
    role,
    state,
    url: `${url}/memberships/${user.login}`,
    organization_url: url,
    organization: { login, id, node_id: `O_${id}`, url, description: null, ...more },
    user: userShape(site, user),
  };
}
