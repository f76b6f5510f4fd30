/** Spends the byte budget on the best lines, and prints them in the log's order. */

import { byteLength, CUT_MARK, firstBytes } from "../lines/clipping.ts";
import { shapeOf } from "../lines/clues.ts";
import type { ScoredLine } from "./scoring.ts";
import type { LogLine } from "./step.ts";

/** A shorter line, such as "expected: true", means something new in each place where it appears. */
const DISTINCTIVE_CHARS = 30;
/** Spare bytes are left unspent sooner than filled with set-up and clean-up. */
const LEAST_SHARE_OF_BEST = 0.04;

/** Best first, once repetition and length have been charged for. */
export function rankLines(lines: ScoredLine[]): ScoredLine[] {
  const texts = new Map<string, number>();
  const shapes = new Map<string, number>();

  return lines
    .toSorted((a, b) => b.score - a.score)
    .map((scored) => {
      const text = scored.line.text.trim();
      const copies = countUp(texts, text);
      const lookAlikes = copies === 0 ? countUp(shapes, shapeOf(text)) : 0;
      const repetition = 1 + copies * (text.length < DISTINCTIVE_CHARS ? 0.3 : 4) + lookAlikes * 0.08;
      return { scored, priority: scored.score / repetition / (1 + text.length / 600) };
    })
    .sort((a, b) => b.priority - a.priority)
    .map(({ scored }) => scored);
}

/** `last` is the log's last line that is not blank. */
export function selectExcerpt(lines: ScoredLine[], last: LogLine, maxBytes: number): string {
  const bestScore = lines.reduce((best, { score }) => Math.max(best, score), 0);
  const relevant = lines.filter(({ score }) => score >= bestScore * LEAST_SHARE_OF_BEST);
  const ranked = rankLines(relevant).map(({ line }) => line);
  const start: LogLine = { text: "", number: 0, index: 0 };
  const end: LogLine = { text: "", number: last.number + 1, index: last.index + 1 };
  const chosen = [start, end];
  // Every line is charged a line feed, and the last one needs none.
  let spareBytes = maxBytes + 1 - omission(start, end).length;

  // The second round takes short lines that cost less than the mark now standing in for them.
  for (const line of [...ranked, ...ranked]) {
    const place = placeOf(line, chosen);
    const above = chosen[place - 1] ?? start;
    const below = chosen[place] ?? end;
    const marks = omission(above, line).length + omission(line, below).length - omission(above, below).length;
    const cost = byteLength(line.text) + 1 + marks;

    if (below.index !== line.index && cost <= spareBytes) {
      chosen.splice(place, 0, line);
      spareBytes -= cost;
    } else if (chosen.length === 2) {
      return startOf(line.text, maxBytes);
    }
  }

  const printed = chosen
    .slice(1)
    .map((line, place) => `${omission(chosen[place] ?? start, line)}${line.text}`);
  return printed.join("\n").trimEnd();
}

function placeOf(line: LogLine, inOrder: LogLine[]): number {
  let low = 0;
  let high = inOrder.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((inOrder[middle] as LogLine).index < line.index) low = middle + 1;
    else high = middle;
  }
  return low;
}

function omission(above: LogLine, below: LogLine): string {
  if (below.index - above.index <= 1) return "";
  const count = below.number - above.number - 1;
  return `[${count} ${count === 1 ? "line" : "lines"} omitted]\n`;
}

/** For a budget too small for the best line and the marks round it. */
function startOf(text: string, maxBytes: number): string {
  const mark = CUT_MARK.trimEnd();
  const room = maxBytes - byteLength(mark);
  return room > 0 ? firstBytes(text.trimStart(), room) + mark : ".".repeat(Math.min(maxBytes, 3));
}

/** Returns how often the key was counted before. */
function countUp(counts: Map<string, number>, key: string): number {
  const count = counts.get(key) ?? 0;
  counts.set(key, count + 1);
  return count;
}
