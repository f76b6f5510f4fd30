import type { Line, Span } from "./output.ts";

const WIDE =
  /\p{Emoji_Presentation}|\ufe0f|[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60]/u;

let segmenter: Intl.Segmenter | undefined;

export function graphemes(text: string): string[] {
  if (/^[ -~]*$/.test(text)) return [...text];
  segmenter ??= new Intl.Segmenter();
  return Array.from(segmenter.segment(text), ({ segment }) => segment);
}

function cellsOf(grapheme: string): number {
  return WIDE.test(grapheme) ? 2 : 1;
}

/** In a terminal's columns. */
export function widthOf(text: string): number {
  return graphemes(text).reduce((width, grapheme) => width + cellsOf(grapheme), 0);
}

function headOf(text: string, width: number): string {
  let room = width;
  const kept = graphemes(text).filter((grapheme) => {
    room -= cellsOf(grapheme);
    return room >= 0;
  });
  return kept.join("");
}

export function clipToWidth(text: string, width: number): string {
  return widthOf(text) <= width ? text : `${headOf(text, width - 1)}…`;
}

export function spansOf(line: Line): Exclude<Span, string>[] {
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
  const lines: string[] = [];
  let line = "";
  let used = 0;
  const endLine = (): void => {
    lines.push(line.trimEnd());
    line = "";
    used = 0;
  };

  for (const word of text.split(/(?<= )/)) {
    const needed = widthOf(word.trimEnd());
    if (used + needed > width && needed <= width && needed > 0) endLine();
    for (const grapheme of graphemes(word)) {
      if (used > 0 && used + cellsOf(grapheme) > width && grapheme !== " ") endLine();
      line += grapheme;
      used += cellsOf(grapheme);
    }
  }
  endLine();
  return lines;
}
