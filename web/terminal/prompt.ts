import type { Terminal } from "@xterm/xterm";
import { stripControl } from "../../src/core/model/text/outside.ts";

const LABEL = "Message: ";
const CLEAR_LINE = "\r\x1b[2K";
const [NO_WRAP, WRAP] = ["\x1b[?7l", "\x1b[?7h"];
const [ENTER, BACKSPACE, CTRL_C, CTRL_U] = ["\r", "\x7f", "\x03", "\x15"];

/** The line being typed, which stays below the output. It takes one row, and shows its end when it is longer. */
export class Prompt {
  readonly #terminal: Terminal;
  #text = "";
  #isShown = false;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  show(isShown: boolean): void {
    this.#isShown = isShown;
    this.print("");
  }

  print(output: string): void {
    const end = [...this.#text.replaceAll("\n", "↵")]
      .slice(-Math.max(1, this.#terminal.cols - LABEL.length - 2))
      .join("");
    this.#terminal.write(CLEAR_LINE + output + (this.#isShown ? `${NO_WRAP}${LABEL}${end}${WRAP}` : ""));
  }

  /** `send` says whether it has taken the line. A pasted text sends nothing by itself, however many lines it has. */
  take(keys: string, send: (line: string) => boolean): void {
    if (!this.#isShown) return;
    if (keys === BACKSPACE) this.#text = [...this.#text].slice(0, -1).join("");
    else if (keys === CTRL_C || keys === CTRL_U) this.#text = "";
    else if (keys !== ENTER)
      this.#text += keys.startsWith("\x1b") ? "" : stripControl(keys.replaceAll("\r", "\n"));
    else if (this.#text.trim() !== "" && send(this.#text)) this.#text = "";
    this.print("");
  }
}
