import { type Client, dataOf } from "../../client/client.ts";
import type { IntakeView, ItemView } from "../../src/core/model/backlog/item.ts";
import { isNumbered } from "../../src/core/model/issue.ts";
import type { TrackerName } from "../../src/core/model/settings/services/tracker-names.ts";
import { connect } from "../connection.ts";
import { type Line, note, print, printList } from "../output.ts";
import { patiently } from "../patience.ts";
import { projectIdsHere } from "../projects/implied.ts";
import { inPath } from "../usage.ts";
import { followPlan } from "./follow-plan.ts";
import type { ProjectOptions, WaitOptions } from "./options.ts";
import { allPages, poll, progressLines } from "./polling.ts";
import { chooseProject } from "./project.ts";
import { facts, statusSpan } from "./render.ts";

const PAGE_SIZE = 1000;
const PROGRESS_STEP = 500;

export interface ApproveOptions extends ProjectOptions, WaitOptions {
  agent?: string;
  plan?: boolean;
  execute?: boolean;
  guidance?: string;
}

export async function importIssues(
  tracker: TrackerName | undefined,
  options: ProjectOptions & { full?: boolean },
): Promise<void> {
  const client = await connect();
  const route = client.projects[":id"].intake;
  const param = await chooseProject(client, options.project);
  await dataOf(route.$post({ param, json: { tracker, full: options.full } }));

  const show = progressLines({ json: true });
  const intake = await poll<IntakeView>(async () => {
    const value = await patiently(() => route.$get({ param }));
    const read = value.read - (value.read % PROGRESS_STEP);
    if (value.running && read > 0) show("read", `Read ${read} issues`);
    if (value.running && value.error) show("error", `warning: ${value.error}. Trying again`);
    return { value, isDone: !value.running };
  });
  if (intake.error)
    throw new Error(`The import has stopped. Run it again to go on from there. ${intake.error}`);

  if (intake.tracker === "linear" && intake.skipped === 0)
    note(`Linear can send its webhooks to ${intake.webhook_url}`);
  for (const failure of intake.failures) note(`error: ${failure}`);
  print(
    options,
    intake,
    ({ imported, skipped, failed }) => `Imported ${imported}, skipped ${skipped}, failed ${failed}`,
  );
  if (intake.failed > 0) process.exitCode = 1;
}

function referenceOf({ issue }: ItemView): string {
  if (issue.tracker === "rondo") return "";
  return isNumbered(issue) ? `#${issue.id}` : issue.id;
}

export async function listItems(options: ProjectOptions & { all?: boolean }): Promise<void> {
  const client = await connect();
  const filter = { project_id: options.project, all: options.all ? ("true" as const) : undefined };
  const items = await allPages(PAGE_SIZE, (page) =>
    dataOf(client.items.$get({ query: { ...filter, ...page } })),
  );
  const none = `There is no ${options.all ? "" : "active "}work item. Import some with \`rondo intake sync\``;
  printList(options, items, none, (item) => ({
    ID: item.id,
    PROJECT: item.project_id,
    ISSUE: referenceOf(item),
    STATUS: statusSpan(item.status),
    TITLE: item.issue.title,
  }));
}

function details(item: ItemView): Line[] {
  const { issue } = item;
  return [
    { text: issue.title, colour: "bold" },
    ...facts({
      ...{ Id: item.id, Project: item.project_id, Status: statusSpan(item.status), Error: item.error },
      ...{ Plan: item.plan_id, Session: item.session_id, "In milestone": item.milestone },
      Issue: `${referenceOf(item)} ${issue.url}`.trim(),
      State: `${issue.state}${item.eligible ? "" : ", and outside the intake's filters"}`,
      ...{ Author: issue.author, Labels: issue.labels.join(", "), Assignees: issue.assignees.join(", ") },
      ...{ Milestone: issue.milestone, Created: issue.created_at, Updated: issue.updated_at },
    }),
    ...(issue.body.trim() ? ["", issue.body.trimEnd()] : []),
  ];
}

/** Inside one project's checkout, an issue's number is read within that project. Elsewhere it must be unique. */
async function requestFor(client: Client, key: string, { project }: ProjectOptions) {
  const isNumber = /^(#\d+|\d{1,5})$/.test(key);
  const here = project === undefined && isNumber ? await projectIdsHere(client) : [];
  return { param: { id: inPath(key) }, query: { project_id: here.length === 1 ? here[0] : project } };
}

export async function showItem(key: string, options: ProjectOptions): Promise<void> {
  const client = await connect();
  print(options, await dataOf(client.items[":id"].$get(await requestFor(client, key, options))), details);
}

export async function skipItem(key: string, options: ProjectOptions): Promise<void> {
  const client = await connect();
  const item = await dataOf(client.items[":id"].skip.$post(await requestFor(client, key, options)));
  print(options, item, ({ id, issue }) => `Skipped ${id}: ${issue.title}`);
}

export async function approveItem(key: string, options: ApproveOptions): Promise<void> {
  const { agent, plan, execute, guidance } = options;
  const json = { agent, plan, execute, guidance };
  const client = await connect();
  const request = await requestFor(client, key, options);
  const item = await dataOf(client.items[":id"].approve.$post({ ...request, json }));
  if (plan && item.plan_id) return followPlan(client, item.plan_id, options);
  if (item.error) throw new Error(item.error);
  print(options, item, ({ id, session_id }) => [
    `Session ${session_id} is working on ${id}`,
    `Watch it with \`rondo logs -f ${session_id}\``,
  ]);
}
