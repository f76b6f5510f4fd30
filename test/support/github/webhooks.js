import { createHmac } from "node:crypto";
import { Webhook } from "../git-host/webhook.js";

export function newWebhook(site) {
  return new Webhook(site, headersOf);
}

function headersOf({ secret }, { id, event }, body) {
  const sign = (hash) => `${hash}=${createHmac(hash, secret).update(body).digest("hex")}`;
  return {
    "user-agent": "GitHub-Hookshot/stand-in",
    "x-github-delivery": id,
    "x-github-event": event,
    "x-github-hook-installation-target-type": "repository",
    ...(secret && { "x-hub-signature": sign("sha1"), "x-hub-signature-256": sign("sha256") }),
  };
}
