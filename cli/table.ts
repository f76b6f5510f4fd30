import { oneLine } from "../src/core/model/text/outside.ts";
import type { Line, TextSpan } from "./output.ts";
import { clipLine, clipToWidth, spansOf, widthOf } from "./width.ts";

const GAP = 2;
const MAX_CELL_LENGTH = 500;
const MIN_CLIPPED_WIDTH = 12;

/** A pipe has no width, so scripts get whole values. */
function terminalWidth(): number {
  return Number(process.env.COLUMNS) || process.stdout.columns || Number.POSITIVE_INFINITY;
}

/** Narrows the widest columns first. The first one names the row, and is never cut. */
function narrowed(widths: number[], available: number): number[] {
  const [first = 0, ...rest] = widths;
  let excess = rest.reduce((sum, width) => sum + GAP + width, first) - available;
  for (; excess > 0 && Math.max(...rest) > MIN_CLIPPED_WIDTH; excess--) {
    const widest = Math.max(...rest);
    rest[rest.lastIndexOf(widest)] = widest - 1;
  }
  return [first, ...rest];
}

/** Aligned lines that fit the terminal, for `print`. An empty `header` is left out. */
export function table(header: string[], rows: TextSpan[][], available = terminalWidth()): Line[] {
  const titles = header.map((text): TextSpan => ({ text, colour: "bold" }));
  const cells = (header.length > 0 ? [titles, ...rows] : rows).map((row) =>
    spansOf(row).map(({ text, colour }) => ({ text: oneLine(text, MAX_CELL_LENGTH), colour })),
  );
  const natural = (cells[0] ?? []).map((_, column) =>
    cells.reduce((width, row) => Math.max(width, widthOf(row[column]?.text ?? "")), 0),
  );
  const widths = narrowed(natural, available);

  return cells.map((row) => {
    const last = row.findLastIndex(({ text }) => text !== "");
    const line = row.slice(0, last + 1).flatMap(({ text, colour }, column) => {
      const width = widths[column] ?? 0;
      const shown = clipToWidth(text, width);
      return [{ text: shown, colour }, column < last ? " ".repeat(width - widthOf(shown) + GAP) : ""];
    });
    // Where the narrowest columns are still too many, the last ones give way.
    return clipLine(line, Math.max(available, (widths[0] ?? 0) + 1));
  });
}
