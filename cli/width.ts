import type { Line, TextSpan } from "./output.ts";

/** Text in which every character takes one column: ASCII, and the signs that Rondo prints itself. */
const NARROW = /^[ -~…→·─]*$/;

const MAX_REMEMBERED = 5000;

/** The libraries are slow on wide text, and the terminal UI asks about the same lines for every frame. */
function remembering<Args extends unknown[], Result>(
  call: (...args: Args) => Result,
): (...args: Args) => Result {
  const known = new Map<string, Result>();
  return (...args) => {
    const key = JSON.stringify(args);
    if (known.size >= MAX_REMEMBERED) known.clear();
    if (!known.has(key)) known.set(key, call(...args));
    return known.get(key) as Result;
  };
}

// Loading these two takes a fifth of the time of `rondo status`, so it is put off until some text needs them.
const stringWidth: typeof import("string-width").default = remembering((text) =>
  require("string-width").default(text),
);
const wrapAnsi: typeof import("wrap-ansi").default = remembering((...args) =>
  require("wrap-ansi").default(...args),
);

/** In a terminal's columns. */
export function widthOf(text: string): number {
  return NARROW.test(text) ? text.length : stringWidth(text);
}

/** As much of the text's beginning as fits. */
function headOf(text: string, width: number): string {
  if (width <= 0) return "";
  if (NARROW.test(text)) return text.slice(0, width);
  const [head = ""] = wrapAnsi(text, width, { hard: true, trim: false, wordWrap: false }).split("\n");
  return widthOf(head) <= width ? head : "";
}

export function clipToWidth(text: string, width: number): string {
  return widthOf(text) <= width ? text : `${headOf(text, width - 1)}…`;
}

export function spansOf(line: Line): Exclude<TextSpan, string>[] {
  return [line].flat().map((span) => (typeof span === "string" ? { text: span, colour: undefined } : span));
}

export function clipLine(line: Line, width: number): Line {
  const spans = spansOf(line);
  if (spans.reduce((sum, { text }) => sum + widthOf(text), 0) <= width) return line;

  let room = width - 1;
  const kept = spans.map(({ text, colour }) => {
    const head = headOf(text, room);
    room -= widthOf(text);
    return { text: head, colour };
  });
  return [...kept, "…"];
}

/** Breaks a line of text between words, or inside a word that is longer than the width. */
export function wrap(text: string, width: number): string[] {
  if (widthOf(text) <= width) return [text.trimEnd()];
  // The library's own trimming would also take the indentation of the first row.
  const [first = "", ...rest] = wrapAnsi(text, width, { hard: true, trim: false }).split("\n");
  return [first.trimEnd(), ...rest.flatMap((row) => row.trim() || [])];
}
