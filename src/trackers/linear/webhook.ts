import { verify } from "@octokit/webhooks-methods";
import { z } from "zod";
import type { TrackerPlugin } from "../tracker.ts";

const issueEventSchema = z.object({
  type: z.literal("Issue"),
  data: z.object({ identifier: z.string().regex(/^[\w-]{1,64}$/) }),
});

export const webhook: TrackerPlugin<unknown>["webhook"] = {
  signatureHeader: "Linear-Signature",
  // Linear sends the body's HMAC without the prefix that the library expects.
  isSigned: async (secret, body, signature) =>
    body !== "" && /^[0-9a-f]{64}$/i.test(signature) && verify(secret, body, `sha256=${signature}`),
  issueIn: (payload) => issueEventSchema.safeParse(payload).data?.data.identifier ?? null,
};
