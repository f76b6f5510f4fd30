const TAIL_CHARS = 4000;
/** Far more than any model writes in one answer. */
export const MAX_ANSWER_CHARS = 4 * 1024 * 1024;

/** The last lines of an output of any length. */
export class Tail {
  readonly #maxChars: number;
  #text = "";

  constructor(maxChars = TAIL_CHARS) {
    this.#maxChars = maxChars;
  }

  add(lines: string): void {
    this.#text = `${this.#text}\n${lines}`.slice(-this.#maxChars);
  }

  /** Starts at a whole line, or else a whole word: the rest of a cut secret could not be masked. */
  get text(): string {
    const text = this.#text.trimEnd();
    const newline = text.indexOf("\n");
    return text.slice(newline === -1 ? text.indexOf(" ") + 1 : newline).trim();
  }
}
