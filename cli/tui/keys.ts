import type { Key } from "node:readline";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { isFinal } from "../../src/core/model/status.ts";
import { LineEditor } from "./editor.ts";
import type { Request } from "./requests.ts";
import { type ListRow, moveSelection, openDecisionOf, selectedRow, type TuiState } from "./state.ts";

export type Action = Request | { type: "open"; id: string } | { type: "quit" } | { type: "suspend" };

const PAGE = 10;
const FAR = 1_000_000;
const STEPS = new Map(
  Object.entries({
    ...{ up: -1, k: -1, pageup: -PAGE, home: -FAR, g: -FAR },
    ...{ down: 1, j: 1, pagedown: PAGE, " ": PAGE, end: FAR, G: FAR },
  }),
);

/** A printable key is its character, so that `G` is not `g` and Ctrl+X is not `x`. */
function nameOf({ sequence = "", name = "", ctrl }: Key): string {
  if (/^[ -~]$/.test(sequence)) return sequence;
  if (name.length === 1) return `${ctrl ? "ctrl" : "alt"}+${name}`;
  return name === "enter" ? "return" : name;
}

function refuse(state: TuiState, text: string): null {
  state.notice = { text, colour: "yellow" };
  return null;
}

function beginTyping(state: TuiState, type: "send" | "reject", id: string): void {
  state.mode = { type, editor: new LineEditor(state.drafts.get(id) ?? "") };
}

function beginAnswer(state: TuiState, row: ListRow, answer: "approve" | "reject"): null {
  const decision = openDecisionOf(state, row);
  if (!decision) {
    const why = row.type === "decision" ? `has been ${row.decision.status}` : "waits for no decision";
    return refuse(state, `${row.id} ${why}`);
  }
  state.selectedId = decision.id;
  if (answer === "approve") state.mode = { type: "approve", scroll: 0 };
  else beginTyping(state, "reject", decision.id);
  return null;
}

function beginMerge(state: TuiState, { id, ready_commit: commit, detail }: SessionView): null {
  if (commit === null) return refuse(state, `${id} has nothing that waits to be merged: ${detail}`);
  state.mode = { type: "merge", commit };
  return null;
}

function beginSteering(state: TuiState, row: ListRow, type: "send" | "kill" | "merge"): null {
  if (row.type === "decision") return refuse(state, "This is a decision: a approves it, and r rejects it");
  if (isFinal(row.session.status)) return refuse(state, `${row.id} has ended`);
  if (type === "merge") return beginMerge(state, row.session);
  if (type === "kill") state.mode = { type };
  else beginTyping(state, type, row.id);
  return null;
}

function onRow(state: TuiState, row: ListRow, name: string): Action | null {
  if (name === "a") return beginAnswer(state, row, "approve");
  if (name === "r") return beginAnswer(state, row, "reject");
  if (name === "s") return beginSteering(state, row, "send");
  if (name === "x") return beginSteering(state, row, "kill");
  if (name === "m") return beginSteering(state, row, "merge");

  const sessionId = row.type === "session" ? row.id : row.decision.session_id;
  if (sessionId && (name === "o" || (name === "return" && row.type === "session")))
    return { type: "open", id: sessionId };
  if (["i", "o", "return"].includes(name)) state.mode = { type: "details", scroll: 0 };
  return null;
}

function inList(state: TuiState, name: string): Action | null {
  if (name === "q") return { type: "quit" };
  if (name === "?") state.mode = { type: "help", scroll: 0 };

  const steps = STEPS.get(name);
  if (steps) moveSelection(state, steps);
  const row = selectedRow(state);
  return row ? onRow(state, row, name) : null;
}

function whileTyping(state: TuiState, type: "send" | "reject", editor: LineEditor, key: Key): Action | null {
  const name = nameOf(key);
  const id = state.selectedId ?? "";
  if (name !== "return" && name !== "escape") {
    editor.press(key);
    return null;
  }
  if (name === "return" && editor.text.trim() === "") return null;

  state.mode = { type: "list" };
  state.drafts.set(id, editor.text);
  return name === "return" ? { type, id, text: editor.text } : null;
}

/** Changes the state, and returns what is to be done outside it. */
export function onKey(state: TuiState, key: Key): Action | null {
  const { mode, selectedId: id } = state;
  const name = nameOf(key);
  if (name === "ctrl+c") return { type: "quit" };
  if (name === "ctrl+z") return { type: "suspend" };

  state.notice = null;
  if (mode.type === "list") return inList(state, name);
  if ("editor" in mode) return whileTyping(state, mode.type, mode.editor, key);

  const steps = STEPS.get(name);
  if (steps && "scroll" in mode) {
    mode.scroll = Math.max(0, mode.scroll + steps);
    return null;
  }

  state.mode = { type: "list" };
  if (id && name.toLowerCase() === "y" && state.drawnMode === mode) {
    if (mode.type === "merge") return { ...mode, id };
    if (mode.type === "kill" || mode.type === "approve") return { type: mode.type, id };
  }
  const row = selectedRow(state);
  const isReading = mode.type === "details" || mode.type === "approve";
  return row && isReading && ["a", "r"].includes(name) ? onRow(state, row, name) : null;
}

/** Pasted text is never taken for keys. */
export function onPaste({ mode }: TuiState, text: string): void {
  if ("editor" in mode) mode.editor.insert(text);
}
