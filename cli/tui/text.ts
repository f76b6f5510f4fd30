import { stripControl } from "../../src/core/model/text/outside.ts";
import type { Colour, Line } from "../output.ts";
import { spansOf, widthOf, wrap } from "../width.ts";

/** Without anything that would move the cursor, so that it can be measured and stays on its row. */
export function flattened(line: Line): Line {
  return spansOf(line).map(({ text, colour }) => ({
    text: stripControl(text).replace(/[\t\n]/g, " "),
    colour,
  }));
}

/** Text of any length, whole, as rows of at most that width. */
export function paragraphs(text: string, width: number, colour?: Colour): Line[] {
  return stripControl(text)
    .replaceAll("\t", "    ")
    .split("\n")
    .flatMap((line) => wrap(line, width))
    .map((line) => ({ text: line, colour }));
}

export function rule(title: string, width: number): Line {
  return [
    { text: "── ", colour: "dim" },
    { text: title, colour: "bold" },
    { text: ` ${"─".repeat(Math.max(0, width - widthOf(title) - 4))}`, colour: "dim" },
  ];
}

/** Cuts or pads the lines to exactly `height` rows. */
export function filled(lines: Line[], height: number): Line[] {
  return Array.from({ length: height }, (_, row) => lines[row] ?? "");
}
