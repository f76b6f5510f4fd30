import { verify } from "@octokit/webhooks-methods";
import { z } from "zod";
import { Refusal } from "../../core/model/refusal.ts";
import type { ProjectSettings } from "../../core/model/settings/settings.ts";
import { parsedJson } from "../../core/model/text/json.ts";

const issueEventSchema = z.object({
  type: z.literal("Issue"),
  data: z.object({ identifier: z.string().regex(/^[\w-]{1,64}$/) }),
});

/** The issue that has changed, if the delivery is about one. It is only a cue, so a replay does no harm. */
export async function readLinearDelivery(
  { tracker_config: tracker }: ProjectSettings,
  body: string,
  signature: string,
): Promise<string | null> {
  const secret = tracker?.plugin === "linear" ? tracker.config.webhook_secret : undefined;
  if (!secret)
    throw new Refusal(401, "No signature can be checked: the project has no Linear webhook_secret");
  // Linear signs as GitHub does, without the prefix.
  if (
    body === "" ||
    !/^[0-9a-f]{64}$/i.test(signature) ||
    !(await verify(secret, body, `sha256=${signature}`))
  ) {
    throw new Refusal(401, "The signature in Linear-Signature is missing or wrong");
  }
  const payload = parsedJson(body);
  if (payload === null) throw new Refusal(400, "Malformed JSON in the webhook's body");
  return issueEventSchema.safeParse(payload).data?.data.identifier ?? null;
}
