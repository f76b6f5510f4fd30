import { z } from "zod";
import { dataOf } from "../../client/client.ts";
import { approvalSchema, type Decision, rejectionSchema } from "../../src/core/model/backlog/decision.ts";
import { connect } from "../connection.ts";
import { CANNOT_BE_UNDONE, idSchema, OUTSIDE_TEXT, pageShape, projectSchema, READS, tool } from "./tool.ts";

const FOR_THE_USER =
  "A decision is the user's to make: read it with rondo_get_decision, and answer as they say.";

const named = { decision_id: idSchema };

/** Leaves out the decision's detail, which can be as long as a whole plan. */
export function withoutDetail({ detail: _detail, ...decision }: Decision): Omit<Decision, "detail"> {
  return decision;
}

export const DECISION_TOOLS = [
  tool({
    name: "rondo_list_decisions",
    title: "List decisions",
    description: `Lists the decisions that wait for a person, oldest first, without their details. ${OUTSIDE_TEXT}`,
    inputSchema: z.strictObject({ project: projectSchema.optional(), ...pageShape }),
    annotations: READS,
    async run({ project, limit, offset }) {
      const query = { project_id: project, limit: String(limit + 1), offset: String(offset) };
      const found = await dataOf((await connect()).decisions.$get({ query }));
      return { decisions: found.slice(0, limit).map(withoutDetail), more: found.length > limit };
    },
  }),
  tool({
    name: "rondo_get_decision",
    title: "Read a decision",
    description: `Gives a decision with its \`detail\`: what it is about, and what each answer does. ${OUTSIDE_TEXT}`,
    inputSchema: z.strictObject(named),
    annotations: READS,
    run: async ({ decision_id: id }) => ({
      decision: await dataOf((await connect()).decisions[":id"].$get({ param: { id } })),
    }),
  }),
  tool({
    name: "rondo_approve_decision",
    title: "Approve a decision",
    description: `Approves an open decision, for good. That can start agents, ship a release or put a rule in force. ${FOR_THE_USER} \`rule\` rewords a proposed rule. The other fields after \`reason\` are for triage, and \`milestone_id\` for shipping too. ${OUTSIDE_TEXT}`,
    inputSchema: z.strictObject({ ...named, ...approvalSchema.shape }),
    annotations: CANNOT_BE_UNDONE,
    async run({ decision_id: id, ...json }) {
      const decision = await dataOf(
        (await connect()).decisions[":id"].approve.$post({ param: { id }, json }),
      );
      return { decision: withoutDetail(decision) };
    },
  }),
  tool({
    name: "rondo_reject_decision",
    title: "Reject a decision",
    description: `Rejects an open decision, for good. The reason steers the next try. ${FOR_THE_USER} ${OUTSIDE_TEXT}`,
    inputSchema: z.strictObject({ ...named, ...rejectionSchema.shape }),
    annotations: CANNOT_BE_UNDONE,
    async run({ decision_id: id, ...json }) {
      const decision = await dataOf((await connect()).decisions[":id"].reject.$post({ param: { id }, json }));
      return { decision: withoutDetail(decision) };
    },
  }),
];
