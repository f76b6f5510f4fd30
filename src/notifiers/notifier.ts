import type { Notification } from "../core/session/step/effect.ts";
import type { Env } from "../env.ts";

export interface Recipient {
  env: Env;
  organizationId: string;
  /** The person whose session it is. Null when the notification is for anybody in the organization. */
  userId: string | null;
}

/** Makes one attempt to deliver a notification. It is called again after a failure that may pass. */
export type Notify<Config> = (
  config: Config,
  notification: Notification,
  recipient: Recipient,
) => Promise<unknown>;
