import type { Line } from "../output.ts";
import { widthOf } from "../width.ts";
import { type ListRow, openDecisionOf, type TuiState } from "./state.ts";

export const HELP_PAGE = `↑ ↓, k j    Select a row, or scroll
PgUp PgDn   Ten rows at a time
g G         The first row, and the last
Enter, o    Open the session's live terminal. Ctrl+D comes back
i           Show all about the row
s           Send a message to the agent
x           Kill the session, after asking
m           Merge what is approved and green, after asking
a           Read the decision, and approve it
r           Reject the decision, with a reason
Esc         Go back. What you typed is kept
q, Ctrl+C   Quit. The sessions go on

> marks the selected row, and ! what needs a person.`;

function rowHints(row: ListRow, answers: string[]): string[] {
  if (row.type === "decision") return [...answers, "Enter read", "↑↓ select"];
  const steering = row.session.archived_at ? [] : ["s send", "x kill"];
  const merging = row.session.ready_commit ? ["m merge"] : [];
  return [...answers, ...merging, "Enter open", ...steering, "i details", "↑↓ select"];
}

function hints(state: TuiState, row: ListRow | undefined): string[] {
  const answers = row && openDecisionOf(state, row) ? ["a approve", "r reject"] : [];
  switch (state.mode.type) {
    case "list":
      return row ? rowHints(row, answers) : [];
    case "send":
      return ["Enter send", "Esc back"];
    case "reject":
      return ["Enter reject", "Esc back"];
    case "kill":
      return ["y kill", "n back"];
    case "merge":
      return ["y merge", "n back"];
    case "approve":
      return ["y approve", "n back", "r reject", "↑↓ scroll"];
    case "details":
      return ["Esc back", ...answers, "↑↓ scroll"];
    case "help":
      return ["Esc back", "↑↓ scroll"];
  }
}

/** The keys that work now. A narrow terminal loses the last ones, but never the way to help and out. */
export function helpLine(state: TuiState, row: ListRow | undefined, width: number): Line {
  const always = state.mode.type === "list" ? ["? help", "q quit"] : [];
  const shown = hints(state, row);
  while (shown.length > 0 && widthOf([...shown, ...always].join("  ")) > width) shown.pop();
  return { text: [...shown, ...always].join("  "), colour: "dim" };
}
