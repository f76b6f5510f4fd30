import { sign } from "@octokit/webhooks-methods";
import { postJson } from "../outbound/post-json.ts";
import type { Notify } from "./notifier.ts";

/** The signature is `sha256=` and the body's HMAC, which common libraries verify. A repeat keeps its delivery id. */
export const notifyWebhook: Notify<{ url: string; secret?: string }> = async (config, notification) => {
  const body = JSON.stringify(notification);
  return postJson("The webhook", config.url, body, {
    "x-rondo-delivery": notification.id,
    ...(config.secret && { "x-rondo-signature-256": await sign(config.secret, body) }),
  });
};
