import { appendFileSync, renameSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { tolerating } from "../../system/files.ts";

const MAX_FILE_BYTES = 5 * 2 ** 20;
const MAX_TAIL_CHARS = 4000;

/** What a service prints, in a file that the agent can read. When that is full, it replaces the one before it. */
export class ServiceLog {
  readonly path: string;
  readonly #mask: (text: string) => string;
  #bytes: number;
  #tail = "";

  constructor(folder: string, name: string, mask: (text: string) => string) {
    this.path = join(folder, `${basename(name)}.log`);
    this.#mask = mask;
    this.#bytes = statSync(this.path, { throwIfNoEntry: false })?.size ?? 0;
  }

  /** The whole lines that it has printed last, since it was started. */
  get tail(): string {
    const isCut = this.#tail.length >= MAX_TAIL_CHARS;
    return this.#tail.slice(isCut ? this.#tail.indexOf("\n") + 1 : 0).trim();
  }

  readonly write = (output: string): void => {
    const text = this.#mask(output);
    this.#tail = (this.#tail + text).slice(-MAX_TAIL_CHARS);
    // A full disk ends the turn by other means.
    tolerating(["ENOSPC", "EDQUOT", "ENOENT"], () => {
      if (this.#bytes > MAX_FILE_BYTES) {
        this.#bytes = 0;
        renameSync(this.path, `${this.path}.1`);
      }
      appendFileSync(this.path, text, { mode: 0o600 });
      this.#bytes += Buffer.byteLength(text);
    });
  };
}
