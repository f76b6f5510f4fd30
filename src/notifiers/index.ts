import type { Notifier, NotifierConfigs } from "../core/model/settings/services/notifiers.ts";
import type { Notification } from "../core/session/step/effect.ts";
import { retry } from "../outbound/retry.ts";
import { notifyDesktop } from "./desktop.ts";
import type { Notify, Recipient } from "./notifier.ts";
import { notifySlack } from "./slack.ts";
import { notifyWebhook } from "./webhook.ts";

const NOTIFIERS: { [Plugin in Notifier["plugin"]]: Notify<NotifierConfigs[Plugin]> } = {
  desktop: notifyDesktop,
  slack: notifySlack,
  webhook: notifyWebhook,
};

export async function notify<Plugin extends Notifier["plugin"]>(
  { name, plugin, config }: { name: string; plugin: Plugin; config: NotifierConfigs[Plugin] },
  recipient: Recipient,
  notification: Notification,
): Promise<void> {
  await retry(`Notifier ${name}`, () => NOTIFIERS[plugin](config, notification, recipient));
}
