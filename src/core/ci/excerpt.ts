/** The part of a CI log that explains its failure, found in one pass with memory bounded by the budget. */

import { byteLength, clipMiddle, detach } from "./lines/clipping.ts";
import { LogDecoder } from "./lines/decoder.ts";
import { LineReader } from "./lines/lines.ts";
import { JobLog } from "./steps/job.ts";
import { selectExcerpt } from "./steps/selection.ts";
import type { LogLine } from "./steps/step.ts";

export const DEFAULT_EXCERPT_BYTES = 8000;

export interface Excerpter {
  write(chunk: Uint8Array): void;
  /** At most `maxBytes` of UTF-8, with no final line feed: the whole cleaned log when that fits. */
  finish(): string;
}

/** `mask` gets each line once it is decoded and cleaned, and before the excerpt could cut a secret in two. */
export function createExcerpter(maxBytes: number, mask = (line: string): string => line): Excerpter {
  if (!Number.isInteger(maxBytes) || maxBytes < 1) {
    throw new RangeError(`An excerpt cannot be ${maxBytes} bytes long. Give a whole number of at least 1.`);
  }

  const log = new CleanedLog(maxBytes);
  const lines = new LineReader(maxBytes, (line) => log.add(mask(line)));
  const decoder = new LogDecoder((text) => lines.write(text));
  let excerpt: string | undefined;

  return {
    write(chunk: Uint8Array): void {
      if (excerpt !== undefined) throw new Error("This excerpt is finished. Create another for more text.");
      decoder.write(chunk);
    },
    finish(): string {
      if (excerpt === undefined) {
        decoder.end();
        lines.end();
        excerpt = log.excerpt();
      }
      return excerpt;
    },
  };
}

export async function excerptStream(chunks: AsyncIterable<Uint8Array>, maxBytes: number): Promise<string> {
  const excerpter = createExcerpter(maxBytes);
  for await (const chunk of chunks) excerpter.write(chunk);
  return excerpter.finish();
}

export function excerptText(text: string, maxBytes: number): string {
  const excerpter = createExcerpter(maxBytes);
  excerpter.write(new TextEncoder().encode(text));
  return excerpter.finish();
}

/** Holds the whole log for as long as it fits, and its best lines throughout. */
class CleanedLog {
  readonly #maxBytes: number;
  readonly #lineChars: number;
  readonly #job: JobLog;
  #whole: string | undefined = "";
  #wholeBytes = 0;
  #lineCount = 0;
  #last: LogLine = { text: "", number: 0, index: 0 };

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
    this.#lineChars = clamp(maxBytes / 12, 400, 1000);
    this.#job = new JobLog(clamp(maxBytes / 40, 200, 4000));
  }

  add(text: string): void {
    this.#lineCount += 1;
    if (text === "") return;

    this.#extendWhole(text);
    this.#last = {
      text: detach(clipMiddle(text, this.#lineChars)),
      number: this.#lineCount,
      index: this.#last.index + 1,
    };
    this.#job.add(this.#last);
  }

  excerpt(): string {
    return this.#whole ?? selectExcerpt(this.#job.finish(), this.#last, this.#maxBytes);
  }

  #extendWhole(text: string): void {
    if (this.#whole === undefined) return;

    const lineFeeds = this.#whole === "" ? 0 : this.#lineCount - this.#last.number;
    this.#wholeBytes += lineFeeds + byteLength(text);
    const fits = this.#wholeBytes <= this.#maxBytes;
    this.#whole = fits ? this.#whole + "\n".repeat(lineFeeds) + detach(text) : undefined;
  }
}

function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, Math.round(value)));
}
