import { closeSync, openSync, statSync, writeSync } from "node:fs";
import { isOutOfSpace } from "../../system/disk-space.ts";
import { readChunks } from "../../system/files.ts";

const NEWLINE = 0x0a;

/** A file of JSON lines that two processes may add to, and one reads. */
export class Spool {
  readonly #path: string;
  #held: Buffer[] = [];
  #onFull: (() => void) | null = null;

  constructor(path: string) {
    this.#path = path;
  }

  get size(): number {
    return statSync(this.#path, { throwIfNoEntry: false })?.size ?? 0;
  }

  /** The first newline ends a line that a crash or a full disk has cut, so that it spoils no other. */
  append(value: unknown): void {
    this.#held.push(Buffer.from(`\n${JSON.stringify(value)}\n`));
    try {
      this.flush();
    } catch (error) {
      if (this.#onFull && isOutOfSpace(error)) {
        this.#onFull();
        return;
      }
      this.#held = [];
      throw error;
    }
  }

  /** From now on, lines that a full disk refuses wait in memory for `flush`. `onFull` must stop their source. */
  holdWhenFull(onFull: () => void): void {
    this.#onFull = onFull;
  }

  flush(): void {
    if (this.#held.length === 0) return;
    const file = openSync(this.#path, "a", 0o600);
    try {
      for (let line = this.#held[0]; line; line = this.#held[0]) {
        const missing = line.length - writeSync(file, line);
        // A cut line is written anew, unless it lacks only its newline and would then count twice.
        if (missing === 1) this.#held[0] = line.subarray(-1);
        if (missing === 0) this.#held.shift();
      }
    } finally {
      closeSync(file);
    }
  }

  /** The whole lines from `offset` on that fit in `maxBytes`. */
  read(offset: number, maxBytes: number): Buffer {
    const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(maxBytes, this.size - offset)));
    if (buffer.length === 0) return buffer;

    const [bytes = Buffer.alloc(0)] = readChunks(this.#path, buffer, offset);
    return bytes.subarray(0, bytes.lastIndexOf(NEWLINE) + 1);
  }
}
