/** The bounded record of one step of a job: its command, its end, and a sample of its clues. */

import { type ClueKind, clueKind, shapeOf } from "../lines/clues.ts";

export interface LogLine {
  text: string;
  /** Position in the log, from 1. */
  number: number;
  /** Position among the lines that are not blank, from 1. */
  index: number;
}

export interface Clue {
  kind: ClueKind;
  line: LogLine;
  shape: string;
  /** Both run outwards from the clue. */
  before: LogLine[];
  after: LogLine[];
}

const TROUBLE: ClueKind[] = ["summary", "verdict", "report", "diagnostic"];
const LINES_BEFORE = 8;
const LINES_AFTER = 20;
const HEADER_LINES = 80;
const OPENING_LINES = 3;
const EARLY_PER_SHAPE = 12;
const LATE_PER_SHAPE = 3;

/** The first and last clues of one kind. A flood of one shape cannot push out a line that differs. */
class ClueSample {
  readonly #capacity: number;
  readonly #early: Clue[] = [];
  readonly #late: Clue[] = [];
  readonly #earlyShapes = new Map<string, number>();

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  add(clue: Clue): void {
    const seen = this.#earlyShapes.get(clue.shape) ?? 0;
    if (this.#early.length < this.#capacity && seen < EARLY_PER_SHAPE) {
      this.#early.push(clue);
      this.#earlyShapes.set(clue.shape, seen + 1);
      return;
    }

    const alike = this.#late.filter((other) => other.shape === clue.shape);
    if (alike.length >= LATE_PER_SHAPE) this.#late.splice(this.#late.indexOf(alike[0] as Clue), 1);
    else if (this.#late.length >= this.#capacity) this.#late.shift();
    this.#late.push(clue);
  }

  inOrder(): Clue[] {
    return [...this.#early, ...this.#late].sort((a, b) => a.line.index - b.line.index);
  }
}

export class Step {
  /** The command and its settings, as the runner echoes them. */
  readonly header: LogLine[] = [];
  readonly opening: LogLine[] = [];
  /** The title of the last collapsible group in the output. */
  lastGroup: LogLine | undefined;
  hasFailed = false;

  readonly #capacity: number;
  readonly #samples = new Map<ClueKind, ClueSample>();
  readonly #recent: LogLine[] = [];
  readonly #awaitingContext: Clue[] = [];

  /** `capacity` is about the number of lines that the excerpt can hold. */
  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  addToHeader(line: LogLine): void {
    if (this.header.length < HEADER_LINES) this.header.push(line);
  }

  add(line: LogLine): void {
    if (this.opening.length < OPENING_LINES) this.opening.push(line);
    if (line.text.startsWith("##[group]") && !this.hasFailed) this.lastGroup = line;

    for (const clue of this.#awaitingContext) clue.after.push(line);
    if (this.#awaitingContext[0]?.after.length === LINES_AFTER) this.#awaitingContext.shift();

    const kind = clueKind(line.text);
    if (kind) this.#addClue(kind, line);

    this.#recent.push(line);
    if (this.#recent.length >= 2 * this.#capacity) this.#recent.splice(0, this.#capacity);
  }

  /** The last lines, last first. */
  ending(): LogLine[] {
    return this.#recent.slice(-this.#capacity).reverse();
  }

  /** Whether the output tells of a failure, which a script may have ignored. */
  showsTrouble(): boolean {
    return TROUBLE.some((kind) => this.#samples.has(kind));
  }

  cluesByKind(): Clue[][] {
    return [...this.#samples.values()].map((sample) => sample.inOrder());
  }

  #addClue(kind: ClueKind, line: LogLine): void {
    const before = this.#recent.slice(-LINES_BEFORE).reverse();
    const clue: Clue = { kind, line, shape: shapeOf(line.text), before, after: [] };
    const sample = this.#samples.get(kind) ?? new ClueSample(Math.ceil(this.#capacity / 4));

    sample.add(clue);
    this.#samples.set(kind, sample);
    this.#awaitingContext.push(clue);
    if (kind === "annotation") this.hasFailed = true;
  }
}
