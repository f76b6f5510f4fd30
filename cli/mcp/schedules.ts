import { z } from "zod";
import { dataOf } from "../../client/client.ts";
import { connect } from "../connection.ts";
import { projectToWorkIn } from "../projects/implied.ts";
import { inPath } from "../usage.ts";
import { ADDS, OUTSIDE_TEXT, projectSchema, READS, tool } from "./tool.ts";

export const SCHEDULE_TOOLS = [
  tool({
    name: "rondo_list_schedules",
    title: "List schedules",
    description: `Lists the prompts that run on a cron line, with their last and next run, and why a run was skipped or could not start. ${OUTSIDE_TEXT}`,
    inputSchema: z.strictObject({ project: projectSchema.optional() }),
    annotations: READS,
    async run({ project }) {
      const query = { project_id: project };
      return { schedules: await dataOf((await connect()).schedules.$get({ query })) };
    },
  }),
  tool({
    name: "rondo_run_schedule",
    title: "Run a schedule now",
    description: `Starts a coding agent on a schedule's prompt. It spends money and may open a pull request. It is refused while the schedule's last run is live or has an open pull request. ${OUTSIDE_TEXT}`,
    inputSchema: z.strictObject({ project: projectSchema.optional(), name: z.string().min(1).max(64) }),
    annotations: ADDS,
    async run({ project, name }) {
      const client = await connect();
      const id = project ?? (await projectToWorkIn(client, "with `project`"));
      const param = { id: inPath(id), name: inPath(name) };
      return { session: await dataOf(client.projects[":id"].schedules[":name"].run.$post({ param })) };
    },
  }),
];
