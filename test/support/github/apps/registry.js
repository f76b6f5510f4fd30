import { generateKeyPairSync, randomBytes, verify } from "node:crypto";
import { parseJson } from "../../recording-server.js";
import { now } from "../model/records.js";
import { Refusal } from "../refusal.js";
import { userShape } from "../shapes/repositories.js";
import { newWebhook } from "../webhooks.js";
import { installationShape } from "./shapes.js";

const LEVELS = [undefined, "read", "write"];

export const secret = (prefix = "") => prefix + randomBytes(20).toString("hex");

export function allows(permissions, name, level) {
  return LEVELS.indexOf(permissions[name]) >= LEVELS.indexOf(level);
}

/** Apps, their installations, and the tokens and codes that they have been given. */
export class Apps {
  all = [];
  installations = [];
  /** By token: `{ installation, repositories, permissions, expiresAt }`. */
  grants = new Map();
  /** By token: `{ app, user }`. */
  userTokens = new Map();
  manifestCodes = new Map();
  oauthCodes = new Map();
  /** By `organization login`: `{ role, state }`. */
  memberships = new Map();

  constructor(site) {
    this.site = site;
  }

  register(owner, manifest) {
    const slug = manifest.name.toLowerCase().replace(/[^a-z0-9]+/g, "-");
    const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
    const app = {
      id: this.site.nextId(),
      slug,
      owner,
      manifest,
      publicKey,
      bot: this.site.accounts.add({ login: `${slug}[bot]`, permission: "write" }),
      pem: privateKey.export({ type: "pkcs1", format: "pem" }),
      clientId: secret("Iv23"),
      clientSecret: secret(),
      webhookSecret: manifest.hook_attributes ? secret() : null,
      webhook: newWebhook(this.site),
    };
    app.webhook.configure(
      app.webhookSecret && { url: manifest.hook_attributes.url, secret: app.webhookSecret },
    );
    this.all.push(app);
    return app;
  }

  /** `repositories` are names, and null means all. */
  install(app, account, repositories = null) {
    const permissions = { ...app.manifest.default_permissions };
    const installation = {
      id: this.site.nextId(),
      app,
      account,
      repositories,
      permissions,
      createdAt: now(),
    };
    this.installations.push(Object.assign(installation, { suspendedAt: null, tokenLifeSeconds: 3600 }));
    this.announceChange(installation, "created");
    return installation;
  }

  installationOn(app, login) {
    const isThere = ({ account }) => account.login.toLowerCase() === login.toLowerCase();
    return this.installations.find((each) => each.app === app && isThere(each));
  }

  uninstall(installation) {
    this.installations.splice(this.installations.indexOf(installation), 1);
    this.revokeTokens(installation);
    this.announceChange(installation, "deleted");
  }

  revokeTokens(installation) {
    for (const grant of this.grants.values()) if (grant.installation === installation) grant.expiresAt = 0;
  }

  announceChange(installation, action) {
    installation.app.webhook.emit("installation", () => ({
      action,
      installation: installationShape(this.site, installation),
      sender: userShape(this.site, installation.account),
    }));
  }

  /** A repository's event also goes to each App that is installed on it and has subscribed. */
  announce(repo, event, buildPayload) {
    for (const installation of this.installations.filter((each) => covers(each, repo))) {
      const { id, app, suspendedAt } = installation;
      if (suspendedAt || !app.manifest.default_events?.includes(event)) continue;
      app.webhook.emit(event, () => ({ ...buildPayload(), installation: { id, node_id: `I_${id}` } }));
    }
  }

  /** The App that has signed the request's JWT. */
  signerOf(authorization = "") {
    const [, head, body, signature] = /^Bearer ([\w-]+)\.([\w-]+)\.([\w-]+)$/i.exec(authorization) ?? [];
    const [header, claims] = [head, body].map((part = "") =>
      parseJson(String(Buffer.from(part, "base64url"))),
    );
    const app = this.all.find(({ id, clientId }) => [String(id), clientId].includes(String(claims?.iss)));
    const isSigned = () =>
      verify("sha256", Buffer.from(`${head}.${body}`), app.publicKey, Buffer.from(signature, "base64url"));
    if (!app || header?.alg !== "RS256" || !isSigned()) {
      throw new Refusal(401, "A JSON web token could not be decoded");
    }
    const seconds = Date.now() / 1000;
    if (!(claims.iat <= seconds && claims.exp > seconds && claims.exp <= seconds + 600)) {
      throw new Refusal(401, "The JSON web token's iat or exp is out of range");
    }
    return app;
  }

  /** Who an App's token acts as. Undefined for any other token, and for one that has expired. */
  holderOf(tokens) {
    for (const token of tokens) {
      const grant = this.grants.get(token);
      if (grant?.expiresAt > Date.now()) return { user: grant.installation.app.bot, grant };
      if (this.userTokens.has(token)) return this.userTokens.get(token);
    }
    return undefined;
  }
}

export function covers({ account, repositories }, repo) {
  return repo.owner === account && (repositories?.includes(repo.name) ?? true);
}
