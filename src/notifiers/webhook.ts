import { sign } from "@octokit/webhooks-methods";
import type { Notification } from "../core/session/effect.ts";
import { postJson } from "../outbound/retry.ts";

/** Signed as GitHub signs, so that the same libraries verify it. A repeat keeps its delivery id. */
export async function notifyWebhook(
  config: { url: string; secret?: string },
  notification: Notification,
): Promise<void> {
  const body = JSON.stringify(notification);
  await postJson("The webhook", config.url, body, {
    "x-rondo-delivery": notification.id,
    ...(config.secret && { "x-rondo-signature-256": await sign(config.secret, body) }),
  });
}
