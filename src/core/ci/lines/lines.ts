/** Turns a log's text into the lines that a terminal would have left on the screen. */

import { stripControl } from "../../model/text/outside.ts";
import { CUT_MARK, firstChars, lastChars } from "./clipping.ts";
import { clueKind } from "./clues.ts";

/** The two columns before a timestamp are the job and step, as `gh run view --log` prints them. */
const COLUMNS = /^[^\t]{1,200}\t[^\t]{1,200}\t(?=[\dT:-]{19}\.\d{7}Z)/;
/** Jenkins puts brackets round its timestamps. */
const TIMESTAMPS = /^(?:\[?\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{1,9}Z\]?(?: |$))+/;
/** GitLab's runner names the stream after its timestamp, and marks where a section of the log begins and ends. */
const RUNNER_MARKS = /^[\dT:-]{19}\.\d{6}Z [\da-f]{2}[OE](?:[ +]|$)|section_(?:start|end):\d+:\S+$/g;
/** `gh` spells the escape character as `^[`. */
const SPELLED_COLOUR = /\^\[\[[\d;]{0,40}[mK]/g;
const LONGEST_SEQUENCE = 512;
const EXAMINED_CHARS = 400;
const KEPT_END_CHARS = 2000;

export class LineReader {
  readonly #onLine: (line: string) => void;
  readonly #keptStartChars: number;
  /** Text held back because it may end inside an escape sequence. */
  #held = "";
  #current = "";
  /** What stood on this line before the last carriage return. */
  #overwritten = "";

  /** A line of up to `wholeChars` characters is passed on whole. A longer one may lose its middle. */
  constructor(wholeChars: number, onLine: (line: string) => void) {
    this.#keptStartChars = wholeChars + KEPT_END_CHARS;
    this.#onLine = onLine;
  }

  write(text: string): void {
    const lines = (this.#held + text).split("\n");
    const unfinished = lines.pop() ?? "";
    for (const line of lines) {
      this.#print(line);
      this.#endLine();
    }

    const cut = safeCut(unfinished);
    this.#print(unfinished.slice(0, cut));
    this.#held = unfinished.slice(cut);
  }

  end(): void {
    this.#print(this.#held);
    this.#endLine();
  }

  #print(text: string): void {
    let start = 0;
    for (let end = text.indexOf("\r"); end >= 0; end = text.indexOf("\r", start)) {
      this.#append(text.slice(start, end));
      this.#overwritten = this.#takeLine();
      start = end + 1;
    }
    this.#append(text.slice(start));
  }

  #append(text: string): void {
    this.#current += stripControl(text.includes("^[") ? text.replace(SPELLED_COLOUR, "") : text);
    if (this.#current.length <= this.#keptStartChars + 2 * KEPT_END_CHARS) return;

    const start = firstChars(this.#current, this.#keptStartChars);
    this.#current = start + CUT_MARK + lastChars(this.#current, KEPT_END_CHARS);
  }

  #takeLine(): string {
    const stamped = this.#current.includes("\t") ? this.#current.replace(COLUMNS, "") : this.#current;
    const line = stamped.replace(RUNNER_MARKS, "").replace(TIMESTAMPS, "").trimEnd();
    const overwritten = this.#overwritten;
    this.#current = "";
    this.#overwritten = "";

    if (line === "") return overwritten;
    // A progress bar that is drawn over an error message must not erase it.
    if (overwritten !== "" && isErrorMessage(overwritten)) this.#onLine(overwritten);
    return line;
  }

  #endLine(): void {
    this.#onLine(this.#takeLine());
  }
}

function isErrorMessage(line: string): boolean {
  const kind = clueKind(line.slice(0, EXAMINED_CHARS));
  return kind === "annotation" || kind === "diagnostic" || kind === "exception";
}

/** A place near the end of an unfinished line that is not inside an escape sequence. */
function safeCut(text: string): number {
  const from = text.length - LONGEST_SEQUENCE;
  if (from <= 0) return 0;

  const end = text.slice(from);
  const start = Math.max(end.lastIndexOf("\x1b"), end.lastIndexOf("^"));
  return start < 0 ? text.length : from + start;
}
