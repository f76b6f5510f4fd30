import { z } from "zod";
import { dataOf } from "../../client/client.ts";
import { connect } from "../connection.ts";
import { parseSince, SINCE_FORMS } from "../since.ts";
import { OUTSIDE_TEXT, pageShape, projectSchema, READS, tool } from "./tool.ts";

export const DIGEST_TOOL = tool({
  name: "rondo_get_digest",
  title: "Get the digest",
  description: `Says what has merged and what has failed in a period, what that has cost, and what waits for whom and since when. \`counts\` has the full length of each list. ${OUTSIDE_TEXT}`,
  inputSchema: z.strictObject({
    since: z.string().optional().describe(`The start of the period: ${SINCE_FORMS}. Default: 24h`),
    project: projectSchema.optional(),
    limit: pageShape.limit.describe("The most entries in each list"),
  }),
  annotations: READS,
  async run({ since = "24h", project, limit }) {
    const query = { since: parseSince(since), project_id: project, limit: String(limit) };
    return { digest: await dataOf((await connect()).digest.$get({ query })) };
  },
});
