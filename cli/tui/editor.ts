import { createInterface, type Key } from "node:readline";
import { PassThrough } from "node:stream";
import { stripControl } from "../../src/core/model/text/outside.ts";

/** Stands for a pasted line feed, at which readline would end the line. */
const LINE_BREAK = "\u2424";
const EDITING_KEYS = ["left", "right", "home", "end", "backspace", "delete"];
const CONTROL_KEYS = ["a", "b", "e", "f", "h", "k", "u", "w"];

/** One line of input, with readline's editing keys. It draws nothing. */
export class LineEditor {
  readonly #line = createInterface({ input: new PassThrough(), terminal: true, historySize: 0 });

  constructor(text: string) {
    this.insert(text);
  }

  get text(): string {
    return this.#line.line.replaceAll(LINE_BREAK, "\n");
  }

  /** What is before the cursor, and what is after it. */
  get halves(): [string, string] {
    const { line, cursor } = this.#line;
    return [line.slice(0, cursor), line.slice(cursor)];
  }

  insert(text: string): void {
    this.#line.write(stripControl(text.replace(/\r\n?/g, "\n")).replace(/[\n\u2028\u2029]/g, LINE_BREAK));
  }

  press(key: Key): void {
    const name = key.name ?? "";
    if (EDITING_KEYS.includes(name) || (key.ctrl && CONTROL_KEYS.includes(name))) this.#line.write(null, key);
    else if (!key.ctrl && !key.sequence?.startsWith("\x1b")) this.insert(key.sequence ?? "");
  }
}
