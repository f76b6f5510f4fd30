import { z } from "zod";
import { dataOf } from "../../client/client.ts";
import { connect } from "../connection.ts";
import { ADDS, OUTSIDE_TEXT, projectSchema, READS, tool } from "./tool.ts";

const project = projectSchema.optional().describe("A project's name or id. Default: the whole organization");

export const PAUSE_TOOLS = [
  tool({
    name: "rondo_list_pauses",
    title: "List pauses",
    description: `Lists the pauses that are in force. One whose \`project_id\` is null holds every project. ${OUTSIDE_TEXT}`,
    annotations: READS,
    run: async () => ({ pauses: await dataOf((await connect()).pauses.$get()) }),
  }),
  tool({
    name: "rondo_pause",
    title: "Pause all work",
    description: `Pauses a project or the organization. Running turns stop with their work kept, no other starts, and nothing is merged automatically. ${OUTSIDE_TEXT}`,
    inputSchema: z.strictObject({ project, reason: z.string().optional() }),
    annotations: { ...ADDS, openWorldHint: false },
    async run({ project: project_id, reason }) {
      return { pauses: await dataOf((await connect()).pause.$post({ json: { project_id, reason } })) };
    },
  }),
  tool({
    name: "rondo_resume",
    title: "Resume all work",
    description: `Ends the pause of a project or of the organization. Agents then go on, and spend money. ${OUTSIDE_TEXT}`,
    inputSchema: z.strictObject({ project }),
    annotations: ADDS,
    async run({ project: project_id }) {
      return { pauses: await dataOf((await connect()).resume.$post({ json: { project_id } })) };
    },
  }),
];
