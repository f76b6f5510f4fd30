import { appendFileSync, closeSync, openSync, readSync, statSync } from "node:fs";

const NEWLINE = 0x0a;

/** A file of JSON lines that two processes may add to, and one reads. */
export class Spool {
  readonly #path: string;

  constructor(path: string) {
    this.#path = path;
  }

  get size(): number {
    return statSync(this.#path, { throwIfNoEntry: false })?.size ?? 0;
  }

  /** The first newline ends a line that a crash or a full disk has cut, so that it spoils no other. */
  append(value: unknown): void {
    appendFileSync(this.#path, `\n${JSON.stringify(value)}\n`, { mode: 0o600 });
  }

  /** The whole lines from `offset` on that fit in `maxBytes`. */
  read(offset: number, maxBytes: number): Buffer {
    const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(maxBytes, this.size - offset)));
    if (buffer.length === 0) return buffer;

    const file = openSync(this.#path, "r");
    try {
      const bytes = buffer.subarray(0, readSync(file, buffer, 0, buffer.length, offset));
      return bytes.subarray(0, bytes.lastIndexOf(NEWLINE) + 1);
    } finally {
      closeSync(file);
    }
  }
}

/** Undefined for a line that is blank or was cut. */
export function parseLine<Value>(line: string): Value | undefined {
  try {
    return JSON.parse(line);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}
