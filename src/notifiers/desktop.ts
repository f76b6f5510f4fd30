import { organizationObject } from "../durable/remote.ts";
import type { Notify } from "./notifier.ts";

/** A runner shows the notification on the desktop of its machine. */
export const notifyDesktop: Notify<unknown> = (_config, notification, { env, organizationId, userId }) =>
  organizationObject(env, organizationId).showOnDesktop(userId, notification);
