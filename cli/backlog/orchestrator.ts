import { dataOf } from "../../client/client.ts";
import type { OrchestratorView } from "../../src/core/model/backlog/milestone.ts";
import { connect } from "../connection.ts";
import { type Line, print, table } from "../output.ts";
import { patiently } from "../patience.ts";
import type { ProjectOptions, WaitOptions } from "./options.ts";
import { poll, progressLines } from "./polling.ts";
import { chooseProject } from "./project.ts";
import { facts, heading, indented, statusSpan } from "./render.ts";

export function itemLines({ items }: Pick<OrchestratorView, "items">): Line[] {
  if (items.length === 0) return [];
  const row = (item: OrchestratorView["items"][number]) => [
    item.id,
    statusSpan(item.status),
    statusSpan(item.plan_status ?? ""),
    ...[`${item.tasks_done}/${item.tasks_total}`, item.title, item.task ?? item.pr_url ?? ""],
  ];
  return ["", ...table(["ITEM", "STATUS", "PLAN", "TASKS", "TITLE", "NOW"], items.map(row))];
}

function sessionLines({ sessions }: OrchestratorView): Line[] {
  if (sessions.length === 0) return [];
  const time = (at: string | null): string =>
    at?.replace("T", " ").slice(0, "0000-00-00 00:00:00".length) ?? "";
  const rows = sessions.map((run) => [
    ...[run.session_id, run.purpose, statusSpan(run.status)],
    ...[time(run.started_at), time(run.ended_at), run.exit_reason ?? ""],
  ]);
  return ["", ...table(["SESSION", "PURPOSE", "STATUS", "STARTED (UTC)", "ENDED", "EXIT"], rows)];
}

/** The milestone's own decision is shown whole. An item's, which may hold a plan, is left to the inbox. */
function needLines({ decisions, items }: OrchestratorView): Line[] {
  const isAsked = (id: string): boolean => decisions.some(({ item_id }) => item_id === id);
  const needs = items.flatMap(({ id, attention }) =>
    attention && !isAsked(id) ? `  ${id}: ${attention}` : [],
  );
  return [
    ...decisions.flatMap(({ id, kind, title, detail, item_id }) => [
      ...heading(`${id} (${kind}): ${title}`),
      ...indented(item_id ? `Read it with \`rondo inbox show ${id}\`` : detail),
    ]),
    ...(decisions.length > 0
      ? ["", "Answer with `rondo orchestrator approve ID`, or `reject ID --reason TEXT`"]
      : []),
    ...(needs.length > 0 ? [...heading("Needs you"), ...needs] : []),
  ];
}

function summary(view: OrchestratorView): Line[] {
  const { state, milestone, waiting_for, note, last_shipped } = view;
  const isInDecision = view.decisions.some(({ detail }) => note && detail.includes(note));
  return facts({
    State: state,
    Milestone: milestone && `${milestone.id}: ${milestone.name}`,
    Goal: milestone?.goal,
    "Waiting for": waiting_for,
    "Last shipped": state === "idle" ? last_shipped?.tag : null,
    Note: isInDecision ? null : note,
  });
}

export async function readOrchestrator({ project }: ProjectOptions): Promise<OrchestratorView> {
  const client = await connect();
  return dataOf(client.projects[":id"].orchestrator.$get({ param: await chooseProject(client, project) }));
}

export async function showOrchestrator(options: ProjectOptions): Promise<void> {
  print(options, await readOrchestrator(options), (view) => [
    ...summary(view),
    ...itemLines(view),
    ...sessionLines(view),
    ...needLines(view),
  ]);
}

/** The server does the work, so ending this command stops nothing. */
export async function runOrchestrator(options: ProjectOptions & WaitOptions): Promise<void> {
  const client = await connect();
  const route = client.projects[":id"].orchestrator;
  const param = await chooseProject(client, options.project);
  const known = (await dataOf(route.$get({ param }))).transitions.at(-1)?.serial ?? 0;
  await dataOf(route.run.$post({ param }));

  const show = progressLines(options);
  const view = await poll(async () => {
    const value = await patiently(() => route.$get({ param }));
    for (const { serial, from, to } of value.transitions)
      if (serial > known) show(String(serial), `${from} → ${to}`);
    for (const { id, task } of value.items) if (task) show(id, { text: `  ${id}: ${task}`, colour: "dim" });
    return { value, isDone: !options.wait || value.needs_person || value.state === "idle" };
  });
  print(options, view, () => [...summary(view), ...needLines(view)]);
}

export async function abandonMilestone(options: ProjectOptions): Promise<void> {
  const client = await connect();
  const param = await chooseProject(client, options.project);
  print(options, await dataOf(client.projects[":id"].orchestrator.abandon.$post({ param })), summary);
}
