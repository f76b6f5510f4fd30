import { now } from "../model/records.js";

function installationHandle(site, installation) {
  const { apps } = site;
  const change = (action, fields) => {
    Object.assign(installation, fields);
    apps.announceChange(installation, action);
  };
  return {
    id: installation.id,
    suspend: () => change("suspend", { suspendedAt: now() }),
    unsuspend: () => change("unsuspend", { suspendedAt: null }),
    uninstall: () => apps.uninstall(installation),
    permit: (more) =>
      change("new_permissions_accepted", { permissions: { ...installation.permissions, ...more } }),
    select: (repositories) => void Object.assign(installation, { repositories }),
    setTokenLife: (tokenLifeSeconds) => void Object.assign(installation, { tokenLifeSeconds }),
    revokeTokens: () => apps.revokeTokens(installation),
    setQuota: (quota) => site.quota.set(quotaHolder(installation), quota),
    tokens: () =>
      [...apps.grants]
        .filter(([, grant]) => grant.installation === installation)
        .map(([token, { repositories, permissions }]) => ({ token, repositories, permissions })),
  };
}

/** An installation has one allowance for all of its tokens. */
export function quotaHolder({ id }) {
  return { id, login: `installation ${id}` };
}

export function appHandle(site, app) {
  const { id, slug, manifest, pem, clientSecret, webhookSecret, webhook } = app;
  return {
    ...{ id, slug, manifest, pem, clientSecret, webhookSecret },
    owner: app.owner.login,
    login: app.bot.login,
    deliveries: webhook.deliveries,
    setDeliveryCount: (copies) => webhook.setCopies(copies),
    redeliver: (delivery) => webhook.send(delivery),
    install: (account, repositories) =>
      installationHandle(site, site.apps.install(app, site.accounts.named(account), repositories)),
  };
}
