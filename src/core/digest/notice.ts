import type { Digest } from "../model/digest/digest.ts";
import { digestHeadline, spanText } from "../model/digest/wording.ts";
import type { Notification } from "../session/step/effect.ts";

export function digestNotification(id: string, digest: Digest): Notification {
  return {
    id,
    reaction: "digest",
    priority: "Info",
    project_id: null,
    session_id: null,
    title: `Rondo: the last ${spanText(digest.since, digest.until)}`,
    message: digestHeadline(digest),
    summary: null,
    url: digest.url,
    pr_url: null,
    timestamp: digest.until,
    digest,
  };
}
