import { requesterText } from "../../src/core/model/account/person.ts";
import type { StoredEvent } from "../../src/core/model/event/event.ts";
import { findingPlace } from "../../src/core/model/evidence/finding.ts";
import { DEPENDENCY_WORDS } from "../../src/core/model/live/order.ts";
import { wordsAt } from "../../src/core/model/pull-words.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { FAILING_STATUSES } from "../../src/core/model/status.ts";
import { oneLine, stripControl } from "../../src/core/model/text/outside.ts";
import { type Colour, type Line, table } from "../output.ts";

const LATEST_EVENTS = 15;
const LATEST_STATUSES = 30;

export function isFailing({ status, activity }: SessionView): boolean {
  return FAILING_STATUSES.includes(status) || activity === "Blocked";
}

/** It runs no turn until other work has merged, the brake lets it, or somebody ends a pause. */
export function isHeldBack({ paused, next }: SessionView): boolean {
  return paused || ["dependency", "brake", "halted"].includes(next?.reason ?? "");
}

export function statusColour(session: SessionView): Colour | undefined {
  if (isFailing(session)) return "red";
  if (session.attention) return "yellow";
  return session.archived_at ? "green" : undefined;
}

export function eventColour({ priority }: StoredEvent): Colour | undefined {
  if (priority === "Info") return undefined;
  return priority === "Action" ? "yellow" : "red";
}

/** Local time, with the date unless it is today's. */
export function timeOf(iso: string): string {
  const moment = new Date(iso);
  const [date, time = ""] = new Date(moment.getTime() - moment.getTimezoneOffset() * 60_000)
    .toISOString()
    .split("T");
  const isToday = moment.toDateString() === new Date().toDateString();
  return isToday ? time.slice(0, 8) : `${date} ${time.slice(0, 8)}`;
}

export function ageOf(iso: string): string {
  const minutes = Math.max(0, Math.floor((Date.now() - Date.parse(iso)) / 60_000));
  if (minutes < 120) return `${minutes}m`;
  return minutes < 2880 ? `${Math.floor(minutes / 60)}h` : `${Math.floor(minutes / 1440)}d`;
}

export function costOf({ cost_usd }: SessionView): string | null {
  if (cost_usd === null) return null;
  const cost = Number(cost_usd);
  return cost > 0 && cost < 0.005 ? "<$0.01" : `$${cost.toFixed(2)}`;
}

/** The cells under PR, COST, AGE and TITLE, which `rondo status` and `rondo tui` both show. */
export function sessionCells(session: SessionView): string[] {
  const pull = session.pr_number ? wordsAt(session.pr_url).reference(session.pr_number) : "-";
  return [pull, costOf(session) ?? "-", ageOf(session.created_at), session.title];
}

/** The short word of the sessions' forge, or the usual one if they are on several. */
export function pullHeading(sessions: SessionView[]): string {
  const [word = "PR", other] = new Set(
    sessions.flatMap(({ pr_url }) => (pr_url ? wordsAt(pr_url).short : [])),
  );
  return other ? "PR" : word;
}

export function sessionTable(sessions: SessionView[]): Line[] {
  const rows = sessions.map((session) => {
    const status = { text: session.status, colour: statusColour(session) };
    return [session.id, status, ...sessionCells(session), session.detail];
  });
  return table(["SESSION", "STATUS", pullHeading(sessions), "COST", "AGE", "TITLE", "DETAIL"], rows);
}

/** Changes of activity come with every tool call, and say less than the session's detail. */
export function isNews({ event_type }: StoredEvent): boolean {
  return event_type !== "ActivityChanged";
}

export function timelineLine(event: StoredEvent): Line {
  return [
    { text: `${timeOf(event.timestamp)}  `, colour: "dim" },
    { text: event.event_type.padEnd(24), colour: eventColour(event) },
    oneLine(event.message, 500),
  ];
}

/** Empty until the status has changed. */
function statusHistory(events: StoredEvent[]): string {
  const changes = events.filter(({ event_type }) => event_type === "StatusChanged").map(({ data }) => data);
  const statuses = [...changes.slice(0, 1).map(({ from }) => from), ...changes.map(({ to }) => to)];
  return [...(statuses.length > LATEST_STATUSES ? ["…"] : []), ...statuses.slice(-LATEST_STATUSES)].join(
    " → ",
  );
}

function evidenceLines({ evidence }: SessionView): Line[] {
  if (!evidence) return [];
  const findings = evidence.findings.flatMap((finding) => [
    `${finding.level} at ${findingPlace(finding)}: ${finding.reason}`,
    ...(finding.agent_reason ? [`  The agent's reason: ${finding.agent_reason}`] : []),
  ]);
  return [
    "",
    { text: `Evidence for ${evidence.commit.slice(0, 7)}`, colour: "bold" },
    ...evidence.rows.map(({ name, text }) => `  ${name.padEnd(17)}${oneLine(text, 1000)}`),
    ...findings.map((line) => `  ${oneLine(line, 2000)}`),
  ];
}

/** For a text that its one line among the fields does not show whole. */
function wholeText(heading: string, text: string | null): Line[] {
  if (!text || oneLine(text, 900) === text) return [];
  return [
    "",
    { text: heading, colour: "bold" },
    ...stripControl(text)
      .split("\n")
      .map((line) => `  ${line}`),
  ];
}

function dependencyText({ dependencies = [] }: SessionView, isStack: boolean): string {
  const some = dependencies.filter(({ is_stack }) => is_stack === isStack);
  return some.map(({ name, state }) => `${name} (${DEPENDENCY_WORDS[state]})`).join(", ");
}

export function sessionDetails(session: SessionView, events: StoredEvent[]): Line[] {
  const { metrics } = session;
  const fields = {
    Title: session.title,
    Project: session.project_id,
    Status: session.status,
    History: statusHistory(events),
    Activity: session.activity,
    Detail: session.detail,
    "Needs you": session.attention,
    "Requested by": session.requested_by && requesterText(session.requested_by),
    Agent: session.agent_name,
    Model: session.model,
    Role: session.role,
    Issue: session.issue_id,
    Branch: session.branch,
    Base: session.base,
    "Stacked on": dependencyText(session, true),
    After: dependencyText(session, false),
    [wordsAt(session.pr_url).heading]: session.pr_url,
    CI: session.ci && `${session.ci} (runs: ${metrics.ci_runs}, failures: ${metrics.ci_failures})`,
    Review: session.review,
    Overlaps: session.overlaps.join(", "),
    Runner: session.runner_id,
    Workspace: session.workspace_path,
    Attach: session.attach_command,
    "Shared terminal": session.shared_terminal,
    Turns: String(metrics.turns),
    Cost: costOf(session) ?? "unknown",
    Created: timeOf(session.created_at),
  };

  return [
    { text: session.id, colour: "bold" },
    ...Object.entries(fields).flatMap(([name, value]) =>
      value ? `  ${name.padEnd(17)}${oneLine(value, 1000)}` : [],
    ),
    ...evidenceLines(session),
    ...wholeText("Question", session.need?.reason === "agent_asks" ? session.need.summary : null),
    ...wholeText("Answer", session.answer),
    "",
    ...events.filter(isNews).slice(-LATEST_EVENTS).map(timelineLine),
  ];
}
