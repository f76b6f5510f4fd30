import { once } from "node:events";
import { stripControl } from "../src/core/model/text/outside.ts";
import { eraseProgress } from "./progress.ts";
import { table } from "./table.ts";

export { table };

export interface OutputOptions {
  json?: boolean;
}

const COLOURS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36, inverse: 7 };
export type Colour = keyof typeof COLOURS;

function usesColour(): boolean {
  return process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
}

let isGuarded = false;

/** A reader that has seen enough, as in `rondo logs ID | head`, ends the command quietly. */
export function exitOnClosedPipe(): void {
  if (isGuarded) return;
  isGuarded = true;
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
    process.exit();
  });
}

function write(text: string): void {
  exitOnClosedPipe();
  eraseProgress();
  process.stdout.write(text);
}

/** Waits for a slow reader, so that long output does not pile up in memory. */
export async function drained(): Promise<void> {
  if (process.stdout.writableNeedDrain) await once(process.stdout, "drain");
}

/** Adds no line feed. */
export function printVerbatim(text: string): void {
  write(stripControl(text));
}

/** Text and colour are kept apart until here, so that no outside text can bring its own control sequences. */
export type TextSpan = string | { text: string; colour: Colour | undefined };
export type Line = TextSpan | TextSpan[];

function paint(span: TextSpan): string {
  if (typeof span === "string") return stripControl(span);
  const text = stripControl(span.text);
  return span.colour && usesColour() ? `\x1b[${COLOURS[span.colour]}m${text}\x1b[0m` : text;
}

/** Its only control sequences are those of its colours. */
export function paintLine(line: Line): string {
  return [line].flat().map(paint).join("");
}

export function printLines(lines: Line[]): void {
  if (lines.length > 0) write(lines.map((line) => `${paintLine(line)}\n`).join(""));
}

/** On one line. `JSON.stringify` leaves some characters alone that a terminal would obey. */
export function printJson(data: unknown): void {
  const escaped = (character: string): string =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  write(`${JSON.stringify(data).replace(/[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, escaped)}\n`);
}

/** Prints `data` under `--json`, and else what `render` makes of it. */
export function print<Data>(
  options: OutputOptions,
  data: Data,
  render: (data: Data) => string | Line[],
): void {
  if (options.json) {
    printJson(data);
    return;
  }
  const rendered = render(data);
  printLines(typeof rendered === "string" ? [rendered] : rendered);
}

/** Prints a list as a table, or says `none`. `cellsOf` gives an item's cells under the titles of their columns. */
export function printList<Item>(
  options: OutputOptions,
  items: Item[],
  none: string,
  cellsOf: (item: Item) => Record<string, TextSpan>,
): void {
  const rows = items.map(cellsOf);
  print(options, items, () => (rows[0] ? table(Object.keys(rows[0]), rows.map(Object.values)) : none));
}

/** Progress and warnings go to standard error, so they never mix with a result. */
export function note(line: Line): void {
  const texts = [line].flat().map((span) => (typeof span === "string" ? span : span.text));
  eraseProgress();
  process.stderr.write(`${stripControl(texts.join(""))}\n`);
}

export function printError(message: string): void {
  note(`error: ${message}`);
}
