import { dataOf } from "../../client/client.ts";
import { connect } from "../connection.ts";
import { OUTSIDE_TEXT, READS, tool } from "./tool.ts";

export const RUNNERS_TOOL = tool({
  name: "rondo_list_runners",
  title: "List runners",
  description: `Lists the machines that run agents, each with its state, its load and its owner. One that is \`personal\` takes only its owner's jobs. ${OUTSIDE_TEXT}`,
  annotations: READS,
  run: async () => ({ runners: await dataOf((await connect()).runners.$get()) }),
});
