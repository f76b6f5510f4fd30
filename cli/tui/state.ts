import type { Decision } from "../../src/core/model/backlog/decision.ts";
import type { StoredEvent } from "../../src/core/model/event/event.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import type { Colour } from "../output.ts";
import { isNews } from "../sessions/render.ts";
import type { LineEditor } from "./editor.ts";

const MAX_EVENTS = 200;
const MAX_ENDED = 10;
const RECENT_MS = 24 * 3600 * 1000;

export type ListRow =
  | { type: "session"; id: string; session: SessionView }
  | { type: "decision"; id: string; decision: Decision };

/** Every mode acts on the selected row. Only a key pressed in the list changes which row that is. */
type Mode =
  | { type: "list" }
  | { type: "help" | "details" | "approve"; scroll: number }
  | { type: "kill" }
  /** `commit` is the one that the question names. It stays the same when the branch moves on. */
  | { type: "merge"; commit: string }
  | { type: "send" | "reject"; editor: LineEditor };

export interface TuiNotice {
  text: string;
  colour: Colour | undefined;
  /** The session that has been asked to merge. The notice then goes on to say how that turns out. */
  merging?: { id: string; commit: string };
}

export interface TuiState {
  /** The server, and the project if one was named. */
  place: string;
  connection: "connecting" | "live" | "reconnecting";
  sessions: Map<string, SessionView>;
  decisions: Decision[];
  events: StoredEvent[];
  selectedId: string | null;
  mode: Mode;
  /** The mode that was drawn last. A yes counts only if its question has already been drawn. */
  drawnMode: Mode | null;
  /** The first row of the table on the screen. */
  top: number;
  /** By row: what was typed and has not reached the server. */
  drafts: Map<string, string>;
  notice: TuiNotice | null;
}

export function emptyState(place: string): TuiState {
  return {
    place,
    connection: "connecting",
    sessions: new Map(),
    decisions: [],
    events: [],
    selectedId: null,
    mode: { type: "list" },
    drawnMode: null,
    top: 0,
    drafts: new Map(),
    notice: null,
  };
}

function newestFirst(a: SessionView, b: SessionView): number {
  const [first, second] = [a.archived_at ?? a.created_at, b.archived_at ?? b.created_at];
  return first === second ? a.id.localeCompare(b.id) : Date.parse(second) - Date.parse(first);
}

/** Decisions, sessions that need a person, the other live ones, and those that have just ended. */
export function rowsOf({ sessions, decisions, selectedId }: TuiState): ListRow[] {
  const all = [...sessions.values()].sort(newestFirst);
  const live = all.filter(({ archived_at }) => archived_at === null);
  const ended = all
    .filter(({ archived_at }) => archived_at !== null)
    .filter(
      ({ id, archived_at }, index) =>
        id === selectedId || (index < MAX_ENDED && Date.now() - Date.parse(archived_at ?? "") < RECENT_MS),
    );
  const ordered = [
    ...live.filter(({ attention }) => attention),
    ...live.filter(({ attention }) => !attention),
    ...ended,
  ];
  return [
    ...decisions
      .filter(({ id, status }) => status === "open" || id === selectedId)
      .map((decision): ListRow => ({ type: "decision", id: decision.id, decision })),
    ...ordered.map((session): ListRow => ({ type: "session", id: session.id, session })),
  ];
}

export function selectedRow(state: TuiState): ListRow | undefined {
  return rowsOf(state).find(({ id }) => id === state.selectedId);
}

export function moveSelection(state: TuiState, steps: number): void {
  const rows = rowsOf(state);
  const index = rows.findIndex(({ id }) => id === state.selectedId);
  state.selectedId = rows[Math.max(0, Math.min(rows.length - 1, index + steps))]?.id ?? null;
}

/** Returns the row's decision if it is open. For a session's row, it is the open decision that the session waits for. */
export function openDecisionOf({ decisions }: TuiState, row: ListRow): Decision | undefined {
  return decisions.find(
    ({ id, session_id, status }) => status === "open" && [id, session_id].includes(row.id),
  );
}

/** The selected row is kept even when it has ended or been answered, so that the next key cannot act on another row. */
export function setSessions(state: TuiState, sessions: SessionView[]): void {
  const selected = state.sessions.get(state.selectedId ?? "");
  state.sessions = new Map([...(selected ? [selected] : []), ...sessions].map((each) => [each.id, each]));
}

export function setDecisions(state: TuiState, open: Decision[]): void {
  const selected = state.decisions.find(({ id }) => id === state.selectedId);
  const kept = selected && !open.some(({ id }) => id === selected.id) ? [selected] : [];
  state.decisions = [...kept, ...open].sort((a, b) => a.created_at.localeCompare(b.created_at));
}

export function updateDecision(state: TuiState, decision: Decision): void {
  state.decisions = state.decisions.map((each) => (each.id === decision.id ? decision : each));
}

export function addEvents(state: TuiState, events: StoredEvent[]): void {
  state.events = [...state.events, ...events.filter(isNews)].slice(-MAX_EVENTS);
}
