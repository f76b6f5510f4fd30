import { oneLine } from "../src/core/model/text/outside.ts";
import { clipToWidth } from "./width.ts";

const TICK_MS = 250;
const SPINNER = "|/-\\";
const ERASE_LINE = "\r\x1b[K";

let isShown = false;

/** Makes room for other output. The next tick draws the line again. */
export function eraseProgress(): void {
  if (isShown) process.stderr.write(ERASE_LINE);
  isShown = false;
}

/** Keeps one line on a terminal's standard error while `work` runs. A pipe gets none, and nor does quick work. */
export async function withProgress<Result>(
  label: string,
  work: (report: (detail: string) => void) => Promise<Result>,
): Promise<Result> {
  const startedAt = Date.now();
  let detail = "";
  let ticks = 0;
  const draw = (): void => {
    const secs = Math.floor((Date.now() - startedAt) / 1000);
    const text = oneLine(`${SPINNER[ticks++ % SPINNER.length]} ${label} (${secs}s) ${detail}`, 500);
    process.stderr.write(ERASE_LINE + clipToWidth(text, (process.stderr.columns || 80) - 1));
    isShown = true;
  };

  const timer = process.stderr.isTTY && process.env.TERM !== "dumb" ? setInterval(draw, TICK_MS) : undefined;
  try {
    return await work((text) => {
      detail = text;
    });
  } finally {
    clearInterval(timer);
    eraseProgress();
  }
}
