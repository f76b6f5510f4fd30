import { type Client, dataOf } from "../../client/client.ts";
import type { ProjectRule } from "../../src/core/model/backlog/rule.ts";
import { connect } from "../connection.ts";
import { type Line, print, printList } from "../output.ts";
import type { ProjectOptions } from "./options.ts";
import { chooseProject } from "./project.ts";
import { facts, heading, indented, statusSpan } from "./render.ts";

export async function rulesOf(
  project?: string,
): Promise<{ routes: Client["projects"][":id"]["rules"]; id: string }> {
  const client = await connect();
  return { routes: client.projects[":id"].rules, ...(await chooseProject(client, project)) };
}

export async function listRules(options: ProjectOptions & { all?: boolean }): Promise<void> {
  const { routes, id } = await rulesOf(options.project);
  const rules = await dataOf(routes.$get({ param: { id }, query: options.all ? { all: "true" } : {} }));
  const none =
    "The project has no rule besides any agent_rules in rondo.yaml. Add one with `rondo rules add TEXT`";
  printList(options, rules, none, (rule) => ({
    ID: rule.id,
    ...(options.all && { STATUS: statusSpan(rule.status) }),
    BY: rule.changed_by ?? "",
    RULE: rule.text,
  }));
}

function ruleDetails(rule: ProjectRule): Line[] {
  const { changed_by, changed_at, former_texts, comments } = rule;
  return [
    { text: rule.text, colour: "bold" },
    ...facts({
      ...{ Rule: rule.id, Project: rule.project_id, Status: statusSpan(rule.status) },
      ...{ Changed: changed_by && `by ${changed_by}, at ${changed_at}`, Decision: rule.decision_id },
    }),
    ...(former_texts.length > 0 ? [...heading("Former wordings"), ...indented(former_texts.join("\n"))] : []),
    ...(comments.length > 0 ? heading("Comments") : []),
    ...comments.flatMap(({ author, place, url, text }) => [
      `  ${author}, on ${url ?? place}`,
      ...indented(text, 4),
    ]),
  ];
}

export async function showRule(rule: string, options: ProjectOptions): Promise<void> {
  const { routes, id } = await rulesOf(options.project);
  print(options, await dataOf(routes[":rule"].$get({ param: { id, rule } })), ruleDetails);
}

function told(verb: string): (rule: ProjectRule) => string {
  return ({ id, text }) => `${verb} ${id}: ${text}`;
}

export async function addRule(text: string, options: ProjectOptions): Promise<void> {
  const { routes, id } = await rulesOf(options.project);
  print(options, await dataOf(routes.$post({ param: { id }, json: { text } })), told("Added"));
}

export async function editRule(rule: string, text: string, options: ProjectOptions): Promise<void> {
  const { routes, id } = await rulesOf(options.project);
  print(
    options,
    await dataOf(routes[":rule"].$patch({ param: { id, rule }, json: { text } })),
    told("Edited"),
  );
}

export async function removeRule(rule: string, options: ProjectOptions): Promise<void> {
  const { routes, id } = await rulesOf(options.project);
  print(options, await dataOf(routes[":rule"].$delete({ param: { id, rule }, query: {} })), told("Removed"));
}
