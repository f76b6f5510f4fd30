import { z } from "zod";
import { dataOf } from "../../client/client.ts";
import { ruleEditSchema, ruleTextSchema } from "../../src/core/model/backlog/rule.ts";
import { rulesOf } from "../backlog/rules.ts";
import { ADDS, CANNOT_BE_UNDONE, idSchema, OUTSIDE_TEXT, projectSchema, READS, tool } from "./tool.ts";

const FOR_THE_USER = "Every agent of the project follows its rules, so change them only as the user says.";

const inProject = { project: projectSchema.optional() };
const named = { ...inProject, rule_id: idSchema };

export const RULE_TOOLS = [
  tool({
    name: "rondo_list_rules",
    title: "List rules",
    description: `Lists the rules that a project's agents and model reviewers get besides its agent_rules. With \`all\`, also the proposed, rejected and removed ones. ${OUTSIDE_TEXT}`,
    inputSchema: z.strictObject({ ...inProject, all: z.boolean().default(false) }),
    annotations: READS,
    async run({ project, all }) {
      const { routes, id } = await rulesOf(project);
      return { rules: await dataOf(routes.$get({ param: { id }, query: all ? { all: "true" } : {} })) };
    },
  }),
  tool({
    name: "rondo_add_rule",
    title: "Add a rule",
    description: `Adds a one-line rule, which applies from each session's next turn. ${FOR_THE_USER}`,
    inputSchema: z.strictObject({ ...inProject, text: ruleTextSchema }),
    annotations: ADDS,
    async run({ project, ...json }) {
      const { routes, id } = await rulesOf(project);
      return { rule: await dataOf(routes.$post({ param: { id }, json })) };
    },
  }),
  tool({
    name: "rondo_edit_rule",
    title: "Reword a rule",
    description: `Replaces a rule's text. ${FOR_THE_USER} ${OUTSIDE_TEXT}`,
    inputSchema: z.strictObject({ ...named, ...ruleEditSchema.shape }),
    annotations: CANNOT_BE_UNDONE,
    async run({ project, rule_id: rule, ...json }) {
      const { routes, id } = await rulesOf(project);
      return { rule: await dataOf(routes[":rule"].$patch({ param: { id, rule }, json })) };
    },
  }),
  tool({
    name: "rondo_remove_rule",
    title: "Remove a rule",
    description: `Removes a rule, which is then not proposed again. ${FOR_THE_USER} ${OUTSIDE_TEXT}`,
    inputSchema: z.strictObject({ ...named, version: ruleEditSchema.shape.version }),
    annotations: CANNOT_BE_UNDONE,
    async run({ project, rule_id: rule, version }) {
      const { routes, id } = await rulesOf(project);
      const query = { version: version?.toString() };
      return { rule: await dataOf(routes[":rule"].$delete({ param: { id, rule }, query })) };
    },
  }),
];
