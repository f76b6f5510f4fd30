import { createInterface, emitKeypressEvents, type Key } from "node:readline";
import { PassThrough } from "node:stream";
import { type Line, paintLine } from "../output.ts";
import { clipLine } from "../width.ts";
import { flattened } from "./text.ts";

/** The alternate screen, with no cursor and no wrapping, and with pastes marked. */
const ENTER = "\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h";
const LEAVE = "\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l";
const PASTE_START = "\x1b[200~";
const PASTE_END = "\x1b[201~";
/** How long a lone Escape may still turn out to begin an arrow key. */
const ESCAPE_MS = 50;

export interface Size {
  width: number;
  height: number;
}

export interface Listener {
  key(key: Key): void;
  paste(text: string): void;
  resize(): void;
}

/** The whole terminal, from `enter` until `leave` or the end of the process. */
export class Screen {
  #isEntered = false;
  #painted: string[] = [];
  #pasted: string | null = null;

  constructor(listener: Listener) {
    const timing = createInterface({ input: new PassThrough(), escapeCodeTimeout: ESCAPE_MS });
    emitKeypressEvents(process.stdin, timing);
    process.stdin.on("keypress", (_text, key: Key) => this.#onKeypress(key, listener));
    process.stdout.on("resize", () => {
      this.#painted = [];
      listener.resize();
    });
    // This also runs after an uncaught error, and before Node prints it.
    process.on("exit", () => this.leave());
  }

  #onKeypress(key: Key, listener: Listener): void {
    if (!this.#isEntered) return;
    if (key.sequence === PASTE_START) {
      this.#pasted = "";
    } else if (this.#pasted === null) {
      listener.key(key);
    } else if (key.sequence === PASTE_END) {
      listener.paste(this.#pasted);
      this.#pasted = null;
    } else {
      this.#pasted += key.sequence ?? "";
    }
  }

  get isEntered(): boolean {
    return this.#isEntered;
  }

  get size(): Size {
    return { width: process.stdout.columns || 80, height: process.stdout.rows || 24 };
  }

  enter(): void {
    this.#isEntered = true;
    this.#painted = [];
    process.stdin.setRawMode(true).resume();
    process.stdout.write(ENTER);
  }

  leave(): void {
    if (!this.#isEntered) return;
    this.#isEntered = false;
    process.stdout.write(LEAVE);
    process.stdin.setRawMode(false).pause();
  }

  /** Writes only the rows that have changed. */
  show(lines: Line[]): void {
    const { width, height } = this.size;
    const rows = Array.from({ length: height }, (_, row) =>
      paintLine(clipLine(flattened(lines[row] ?? ""), width)),
    );
    const changes = rows.map((text, row) =>
      text === this.#painted[row] ? "" : `\x1b[${row + 1}H\x1b[2K${text}`,
    );
    this.#painted = rows;
    process.stdout.write(changes.join(""));
  }
}
