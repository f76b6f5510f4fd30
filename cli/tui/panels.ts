import type { Decision } from "../../src/core/model/backlog/decision.ts";
import type { StoredEvent } from "../../src/core/model/event/event.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { type Line, type TextSpan, table } from "../output.ts";
import {
  ageOf,
  costOf,
  eventColour,
  pullHeading,
  sessionCells,
  sessionDetails,
  statusColour,
  timeOf,
} from "../sessions/render.ts";
import { spansOf } from "../width.ts";
import type { ListRow, TuiState } from "./state.ts";
import { paragraphs } from "./text.ts";

const MARK_WIDTH = 3;

/** Each with the least width of the terminal at which it is shown. */
const COLUMNS = [
  { title: "ID", from: 0 },
  { title: "STATUS", from: 0 },
  { title: "PR", from: 70 },
  { title: "COST", from: 70 },
  { title: "AGE", from: 70 },
  { title: "TITLE", from: 0 },
  { title: "DETAIL", from: 100 },
];

export function needsPerson(row: ListRow): boolean {
  return row.type === "decision" ? row.decision.status === "open" : row.session.attention !== null;
}

function kindOf({ kind }: Decision): string {
  return kind.replace("_", " ");
}

function cellsOf(row: ListRow): TextSpan[] {
  if (row.type === "decision") {
    const { id, status, created_at, title, project_id } = row.decision;
    const state: TextSpan =
      status === "open" ? { text: "Decision", colour: "yellow" } : { text: status, colour: "dim" };
    return [id, state, "-", "-", ageOf(created_at), title, `${project_id}: ${kindOf(row.decision)}`];
  }
  const { session } = row;
  const status: TextSpan = { text: session.status, colour: statusColour(session) ?? "cyan" };
  return [session.id, status, ...sessionCells(session), session.attention ?? session.detail];
}

/** The marks say in characters what the colours say, for a terminal that has none. */
export function rowTable(rows: ListRow[], selectedId: string | null, width: number): Line[] {
  const isShown = (_: unknown, column: number): boolean => width >= (COLUMNS[column]?.from ?? 0);
  const sessions = rows.flatMap((row) => (row.type === "decision" ? [] : row.session));
  const [header = "", ...lines] = table(
    COLUMNS.filter(isShown).map(({ title }) => (title === "PR" ? pullHeading(sessions) : title)),
    rows.map((row) => cellsOf(row).filter(isShown)),
    width - MARK_WIDTH,
  );
  const marked = rows.map((row, index): Line => {
    const isSelected = row.id === selectedId;
    const cells = spansOf(lines[index] ?? "").map(
      (cell, place): TextSpan => (isSelected && place === 0 ? { ...cell, colour: "inverse" } : cell),
    );
    return [isSelected ? ">" : " ", { text: needsPerson(row) ? "! " : "  ", colour: "yellow" }, ...cells];
  });
  return [[" ".repeat(MARK_WIDTH), ...spansOf(header)], ...marked];
}

function joined(...facts: (string | false | null)[]): string {
  return facts.filter(Boolean).join(" · ");
}

function sessionSummary(session: SessionView, width: number): Line[] {
  const { attention, ci, review, ready_commit, metrics } = session;
  return [
    { text: session.title, colour: "bold" },
    ...(attention ? paragraphs(`Needs you: ${oneLine(attention, 1000)}`, width, "yellow").slice(0, 2) : []),
    joined(
      session.status,
      session.activity !== "Exited" && session.activity,
      session.paused && "paused",
      session.detail,
    ),
    joined(
      session.branch,
      ci && `CI ${ci}`,
      review && `review ${review.replace("_", " ")}`,
      ready_commit && `ready at ${ready_commit.slice(0, 7)}`,
    ),
    joined(session.agent_name, `turns: ${metrics.turns}`, `cost: ${costOf(session) ?? "unknown"}`),
    ...(session.pr_url ? [session.pr_url] : []),
  ];
}

function decisionText(decision: Decision, width: number): Line[] {
  const { status, decided_by, session_id } = decision;
  const outcome = status !== "open" && `${status}${decided_by ? ` by ${decided_by}` : ""}`;
  return [
    ...paragraphs(decision.title, width, "bold"),
    { text: joined(outcome, kindOf(decision), decision.project_id, session_id), colour: "dim" },
    ...paragraphs(decision.detail, width),
  ];
}

/** For the panel under the table, which shows as much of it as fits. */
export function summaryOf(row: ListRow, width: number): Line[] {
  if (row.type === "session") return sessionSummary(row.session, width);
  return decisionText(
    { ...row.decision, detail: row.decision.detail.slice(0, 2000).replace(/\n+/g, "\n") },
    width,
  );
}

/** For a page of its own, where long lines are wrapped. */
export function detailsOf(row: ListRow, { events }: TuiState, width: number): Line[] {
  if (row.type === "decision") return decisionText(row.decision, width);
  const own = events.filter(({ session_id }) => session_id === row.id);
  const texts = sessionDetails(row.session, own).map((line) => spansOf(line).map(({ text }) => text));
  return texts.slice(1).flatMap((parts) => paragraphs(parts.join(""), width));
}

export function eventLine(event: StoredEvent): Line {
  const subject = event.session_id ?? event.project_id;
  return [
    { text: `${timeOf(event.timestamp)}  ${subject ? `${subject}  ` : ""}`, colour: "dim" },
    { text: oneLine(event.message, 500), colour: eventColour(event) },
  ];
}
