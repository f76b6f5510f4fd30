import { type Client, dataOf } from "../../client/client.ts";
import type { Decision } from "../../src/core/model/backlog/decision.ts";
import { connect } from "../connection.ts";
import { type Line, type OutputOptions, print, table } from "../output.ts";
import type { ProjectOptions } from "./options.ts";
import { warnIfStale } from "./plans.ts";
import { allPages } from "./polling.ts";
import { facts, heading, statusSpan } from "./render.ts";

const PAGE_SIZE = 200;

export interface ApprovalOptions extends OutputOptions {
  reason?: string;
  items?: string[];
  group?: number;
  milestoneName?: string;
  milestoneId?: string;
  goal?: string;
  rule?: string;
}

function decisionTable(decisions: Decision[], withAnswers: boolean): Line[] {
  const row = ({ id, project_id, kind, status, decided_by, title }: Decision) => [
    ...[id, project_id, kind],
    ...(withAnswers ? [statusSpan(status), decided_by ?? ""] : []),
    title,
  ];
  return table(
    ["ID", "PROJECT", "KIND", ...(withAnswers ? ["STATUS", "BY"] : []), "WHAT"],
    decisions.map(row),
  );
}

export async function listInbox(options: ProjectOptions & { all?: boolean }): Promise<void> {
  const client = await connect();
  const project_id = options.project;
  const page = (query: object) => dataOf(client.decisions.$get({ query: { project_id, ...query } }));
  const decisions = await (options.all ? page({ all: "true" }) : allPages(PAGE_SIZE, page));
  const sessions =
    options.json || options.all ? [] : await dataOf(client.sessions.$get({ query: { project_id } }));
  const needs = sessions.flatMap(({ id, attention }) =>
    attention && !decisions.some(({ session_id }) => session_id === id) ? `  ${id}: ${attention}` : [],
  );

  print(options, decisions, () => [
    ...(decisions.length > 0 ? decisionTable(decisions, options.all === true) : ["No decision is waiting"]),
    ...(decisions.length > 0 && !options.all ? ["", "Read one with `rondo inbox show ID`"] : []),
    ...(needs.length > 0 ? [...heading("Sessions that need you"), ...needs] : []),
  ]);
}

export function decisionDetails(decision: Decision): Line[] {
  const { id, status, decided_by, decided_at } = decision;
  return [
    { text: decision.title, colour: "bold" },
    ...facts({
      ...{ Decision: id, Kind: decision.kind, Project: decision.project_id, Status: statusSpan(status) },
      ...{ Decided: decided_by && `by ${decided_by}, at ${decided_at}`, Reason: decision.reason },
      "Approved as": status === "approved" ? decision.rule : null,
      ...{ "Work item": decision.item_id, Plan: decision.plan_id, Session: decision.session_id },
    }),
    "",
    decision.detail,
    ...(status === "open"
      ? ["", `Answer with \`rondo inbox approve ${id}\`, or \`rondo inbox reject ${id} --reason TEXT\``]
      : []),
    ...(status === "open" && decision.rule ? ["To approve it in other words, add `--rule TEXT`"] : []),
  ];
}

/** A decision's text is from when it was opened, and the issue may have changed since. */
async function warnOfStalePlan(client: Client, { kind, plan_id: id }: Decision): Promise<void> {
  if (kind === "plan_approval" && id) warnIfStale(await dataOf(client.plans[":id"].$get({ param: { id } })));
}

export async function showDecision(id: string, options: OutputOptions): Promise<void> {
  const client = await connect();
  const decision = await dataOf(client.decisions[":id"].$get({ param: { id } }));
  print(options, decision, decisionDetails);
  if (decision.status === "open") await warnOfStalePlan(client, decision);
}

function answered({ id, kind, status, plan_id, milestone, item_id, rule }: Decision): Line[] {
  const done = `${status === "approved" ? "Approved" : "Rejected"} ${id} (${kind})`;
  if (rule)
    return [
      done,
      `${status === "approved" ? "Agents and model reviewers now get" : "It is not proposed again"}: ${rule}`,
    ];

  const isLonePlan = kind === "plan_approval" && status === "approved" && !milestone;
  const next = isLonePlan
    ? `rondo plan show ${plan_id}`
    : item_id && !milestone
      ? `rondo intake show ${item_id}`
      : "rondo orchestrator run";
  return [done, `See what comes next with \`${next}\``];
}

export async function approveDecision(id: string, options: ApprovalOptions): Promise<void> {
  const {
    reason,
    items,
    group,
    milestoneName: milestone_name,
    milestoneId: milestone_id,
    goal,
    rule,
  } = options;
  const json = { reason, items, group, milestone_name, milestone_id, goal, rule };
  const client = await connect();
  const decision = await dataOf(client.decisions[":id"].approve.$post({ param: { id }, json }));
  print(options, decision, answered);
  await warnOfStalePlan(client, decision);
}

export async function rejectDecision(id: string, options: OutputOptions & { reason: string }): Promise<void> {
  const json = { reason: options.reason };
  const decision = await dataOf((await connect()).decisions[":id"].reject.$post({ param: { id }, json }));
  print(options, decision, answered);
}
