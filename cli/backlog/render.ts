import type { Colour, Line, TextSpan } from "../output.ts";

const COLOURS: Record<string, Colour> = {
  completed: "green",
  failed: "red",
  escalated: "red",
  exited: "red",
  draft: "yellow",
  awaiting_gate: "yellow",
  open: "yellow",
  skipped: "dim",
  superseded: "dim",
  withdrawn: "dim",
};

export function statusSpan(status: string): TextSpan {
  return { text: status, colour: COLOURS[status] };
}

export function heading(text: string): Line[] {
  return ["", { text, colour: "bold" }];
}

export function indented(text: string, depth = 2): string[] {
  return text
    .trimEnd()
    .split("\n")
    .map((line) => `${" ".repeat(depth)}${line}`.trimEnd());
}

/** Makes a line for each entry that has a value. Nothing is cut to fit, since a link or an error must stay whole. */
export function facts(entries: Record<string, TextSpan | null | undefined>): Line[] {
  const given = Object.entries(entries).flatMap(([name, value]) => (value ? { name, value } : []));
  const width = Math.max(...given.map(({ name }) => name.length)) + 2;
  return given.map(({ name, value }) => [{ text: name.padEnd(width), colour: "dim" }, value]);
}
