import { Refusal } from "../core/model/refusal.ts";
import type { TrackerSettings } from "../core/model/settings/services/tracker.ts";
import { TRACKER_TITLES, type TrackerName } from "../core/model/settings/services/tracker-names.ts";
import { parsedJson } from "../core/model/text/json.ts";
import { TRACKERS } from "./index.ts";

/** What arrived at a tracker's own webhook. It only names an issue to read, so a replay does no harm. */
export interface TrackerDelivery {
  name: TrackerName;
  body: string;
  signature: string;
}

/** Checks the signature, and gives the id of the issue that has changed, if the delivery is about one. */
export async function changedIssue(
  { name, body, signature }: TrackerDelivery,
  tracker: TrackerSettings | undefined,
): Promise<string | null> {
  const { webhook } = TRACKERS[name];
  const secret = tracker?.plugin === name && tracker.config.webhook_secret;
  if (!webhook || !secret)
    throw new Refusal(
      401,
      `No signature can be checked: the project has no ${TRACKER_TITLES[name]} webhook_secret`,
    );
  if (!(await webhook.isSigned(secret, body, signature)))
    throw new Refusal(401, `The signature in ${webhook.signatureHeader} is missing or wrong`);
  const payload = parsedJson(body);
  if (!payload) throw new Refusal(400, "Malformed JSON in the webhook's body");
  return webhook.issueIn(payload);
}
