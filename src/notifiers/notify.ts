import type { Notifier } from "../core/model/settings/services/notifiers.ts";
import type { Notification } from "../core/session/effect.ts";
import { accepted, organizationObject } from "../durable/remote.ts";
import type { Env } from "../env.ts";
import { retry } from "../outbound/retry.ts";
import { notifySlack } from "./slack.ts";
import { notifyWebhook } from "./webhook.ts";

export interface Recipient {
  organizationId: string;
  /** Whose desktop. Null: that of anybody with a runner. */
  userId: string | null;
}

export function notify(
  env: Env,
  notifier: Notifier,
  recipient: Recipient,
  notification: Notification,
): Promise<void> {
  return retry(`Notifier ${notifier.name}`, () => {
    switch (notifier.plugin) {
      case "slack":
        return notifySlack(notifier.config.webhook_url, notification);
      case "webhook":
        return notifyWebhook(notifier.config, notification);
      case "desktop":
        return accepted(
          organizationObject(env, recipient.organizationId).showOnDesktop(recipient.userId, notification),
        );
    }
  });
}
