import { setTimeout as sleep } from "node:timers/promises";
import { BACKOFF, delayMs } from "../../src/retry/backoff.ts";
import { type Line, note, type OutputOptions, printLines } from "../output.ts";

/** Looks again and again, more slowly while nothing happens, until `look` says that it is done. */
export async function poll<Value>(look: () => Promise<{ value: Value; isDone: boolean }>): Promise<Value> {
  let last = "";
  for (let sameLooks = 0; ; await sleep(delayMs(BACKOFF.progress, sameLooks))) {
    const { value, isDone } = await look();
    if (isDone) return value;
    const seen = JSON.stringify(value);
    sameLooks = seen === last ? sameLooks + 1 : 1;
    last = seen;
  }
}

/** Shows each subject's line when that changes. Under `--json`, progress goes to standard error. */
export function progressLines(options: OutputOptions): (subject: string, line: Line) => void {
  const shown = new Map<string, string>();
  return (subject, line) => {
    if (shown.get(subject) === JSON.stringify(line)) return;
    shown.set(subject, JSON.stringify(line));
    if (options.json) note(line);
    else printLines([line]);
  };
}

export async function allPages<Row>(
  size: number,
  page: (query: { offset: string; limit: string }) => Promise<Row[]>,
): Promise<Row[]> {
  const rows: Row[] = [];
  for (;;) {
    const more = await page({ offset: String(rows.length), limit: String(size) });
    rows.push(...more);
    if (more.length < size) return rows;
  }
}
