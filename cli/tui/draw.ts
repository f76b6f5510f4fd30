import type { Line, TextSpan } from "../output.ts";
import { widthOf } from "../width.ts";
import type { LineEditor } from "./editor.ts";
import { HELP_PAGE, helpLine } from "./help.ts";
import { detailsOf, eventLine, needsPerson, rowTable, summaryOf } from "./panels.ts";
import type { Size } from "./screen.ts";
import { type ListRow, openDecisionOf, rowsOf, type TuiNotice, type TuiState } from "./state.ts";
import { filled, paragraphs, rule } from "./text.ts";

const SMALLEST: Size = { width: 30, height: 6 };
const DETAIL_HEIGHT = 7;
const MIN_TABLE_HEIGHT = 5;
const MIN_LOG_HEIGHT = 4;
const MAX_NOTICE_HEIGHT = 3;

const CONNECTION: Record<TuiState["connection"], TextSpan> = {
  connecting: { text: "connecting…", colour: "dim" },
  live: { text: "live", colour: "green" },
  reconnecting: { text: "reconnecting…", colour: "red" },
};

function headline(state: TuiState, rows: ListRow[]): Line {
  // A session that waits for a decision is the same need as that decision.
  const needs = rows.filter(
    (row) => needsPerson(row) && (row.type === "decision" || !openDecisionOf(state, row)),
  );
  const live = rows.filter((row) => row.type === "session" && row.session.archived_at === null);
  return [
    { text: "Rondo  ", colour: "bold" },
    CONNECTION[state.connection],
    needs.length > 0
      ? { text: `  ${needs.length} ${needs.length === 1 ? "needs" : "need"} you`, colour: "yellow" }
      : "  nothing needs you",
    `  ${live.length} ${live.length === 1 ? "session" : "sessions"}`,
    { text: `  ${state.place}`, colour: "dim" },
  ];
}

function tablePanel(state: TuiState, rows: ListRow[], index: number, { width, height }: Size): Line[] {
  if (rows.length === 0)
    return paragraphs('\nNo session is live. Start one with `rondo spawn PROJECT --prompt "..."`', width);
  const room = height - 1;
  state.top = Math.max(0, Math.min(state.top, index, rows.length - room), index - room + 1);
  return rowTable(rows.slice(state.top, state.top + room), state.selectedId, width);
}

/** As the terminal gets lower, the event log goes first, and then the detail panel. */
function overview(state: TuiState, rows: ListRow[], { width, height }: Size): Line[] {
  const index = rows.findIndex(({ id }) => id === state.selectedId);
  const row = rows[index];
  const detailHeight = row && height >= MIN_TABLE_HEIGHT + DETAIL_HEIGHT ? DETAIL_HEIGHT : 0;
  const rest = height - detailHeight;
  const logHeight =
    height >= MIN_TABLE_HEIGHT + DETAIL_HEIGHT + MIN_LOG_HEIGHT
      ? Math.max(MIN_LOG_HEIGHT, Math.floor(rest / 3))
      : 0;
  const tableHeight = rest - logHeight;

  const detail = row
    ? [rule(`${row.id} (${index + 1} of ${rows.length})`, width), ...summaryOf(row, width)]
    : [];
  return [
    ...filled(tablePanel(state, rows, index, { width, height: tableHeight }), tableHeight),
    ...filled(detail, detailHeight),
    ...filled([rule("Events", width), ...state.events.slice(1 - logHeight).map(eventLine)], logHeight),
  ];
}

function page(title: string, lines: Line[], mode: { scroll: number }, { width, height }: Size): Line[] {
  const room = height - 1;
  mode.scroll = Math.max(0, Math.min(mode.scroll, lines.length - room));
  const place =
    lines.length > room ? ` (lines ${mode.scroll + 1}-${mode.scroll + room} of ${lines.length})` : "";
  return [rule(title + place, width), ...lines.slice(mode.scroll, mode.scroll + room)];
}

function body(state: TuiState, rows: ListRow[], row: ListRow | undefined, size: Size): Line[] {
  const { mode } = state;
  if (mode.type === "help") return page("Keys", paragraphs(HELP_PAGE, size.width), mode, size);
  if ("scroll" in mode && row) return page(row.id, detailsOf(row, state, size.width), mode, size);
  return overview(state, rows, size);
}

/** Scrolls sideways to keep the cursor in sight. The cursor is a character, since colour may be off. */
function inputLine(editor: LineEditor, width: number): Line {
  const [before, after] = editor.halves;
  const room = width - (after === "" ? 3 : 10);
  const shown = Array.from(new Intl.Segmenter().segment(before), ({ segment }) => segment).slice(-room);
  while (widthOf(shown.join("")) > room) shown.shift();
  return [{ text: "> ", colour: "dim" }, shown.join(""), { text: "▏", colour: "bold" }, after];
}

/** The server takes an order to merge before the forge has acted on it, so the outcome is read from the session. */
function noticeOf({ notice, sessions }: TuiState): TuiNotice | null {
  const session = sessions.get(notice?.merging?.id ?? "");
  if (!notice || !session) return notice;
  const { id, status, need, detail, archived_at, ready_commit } = session;
  if (status === "Merged") return { text: `Merged ${id}`, colour: "green" };
  if (need?.reason === "merge_refused") return { text: `Not merged: ${need.summary}`, colour: "red" };
  if (archived_at !== null) return { text: `Not merged: ${detail}`, colour: "red" };
  if (ready_commit && ready_commit !== notice.merging?.commit)
    return { text: `Not merged: the branch has moved on to ${ready_commit.slice(0, 7)}`, colour: "red" };
  return { text: `${notice.text}. Not merged yet: ${detail}`, colour: "yellow" };
}

function promptLines(state: TuiState, width: number): Line[] {
  const { mode, sessions, selectedId: id } = state;
  const notice = noticeOf(state);
  switch (mode.type) {
    case "kill":
      return paragraphs(`Kill ${id} and its agent?`, width, "red");
    case "merge":
      return paragraphs(
        `Merge ${mode.commit.slice(0, 7)} of ${sessions.get(id ?? "")?.pr_url}?`,
        width,
        "yellow",
      );
    case "approve":
      return paragraphs(`Approve ${id}?`, width, "yellow");
    case "send":
      return [{ text: `Message to ${id}`, colour: "bold" }, inputLine(mode.editor, width)];
    case "reject":
      return [{ text: `Why reject ${id}?`, colour: "bold" }, inputLine(mode.editor, width)];
    default:
      return paragraphs(notice?.text ?? "", width, notice?.colour).slice(0, MAX_NOTICE_HEIGHT);
  }
}

/** The whole screen. It records in the state how far things are scrolled, and which mode was drawn. */
export function draw(state: TuiState, { width, height }: Size): Line[] {
  const isTooSmall = width < SMALLEST.width || height < SMALLEST.height;
  state.drawnMode = isTooSmall ? null : state.mode;
  if (isTooSmall) return paragraphs("The terminal is too small. Ctrl+C quits", width);

  const rows = rowsOf(state);
  const row = rows.find(({ id }) => id === state.selectedId);
  const foot = [...promptLines(state, width), helpLine(state, row, width)];
  const size = { width, height: height - 1 - foot.length };
  return [headline(state, rows), ...filled(body(state, rows, row, size), size.height), ...foot];
}
