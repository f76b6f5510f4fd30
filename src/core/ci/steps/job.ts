/** Splits a log into steps, and keeps the best lines of each by the step's part in the failure. */

import { type ScoredLine, scoreStep } from "./scoring.ts";
import { rankLines } from "./selection.ts";
import { type LogLine, Step } from "./step.ts";

const STEP_TITLE = "##[group]Run ";
const JOB_NAME = "Complete job name: ";
const CLEAN_UP = /^(?:Post job cleanup\.|Cleaning up orphan processes|Stop and remove container: .*)$/;
const SETTINGS = /^(?:with:$|env:$|shell: |##\[endgroup\])/;

const STEP_WEIGHTS = {
  firstFailure: 1,
  laterFailure: 0.85,
  /** A step often fails over what the one before it did, or only reports that one's outcome. */
  beforeFailure: 0.3,
  passedWithTrouble: 0.25,
  passed: 0.08,
  afterFailure: 0.08,
  cleanUp: 0.02,
};

/** A log without Actions markers is one step. Several jobs may follow one another. */
export class JobLog {
  readonly #capacity: number;
  #kept: ScoredLine[] = [];
  #step: Step;
  #part: "header" | "output" | "clean-up" = "output";
  /** The last step that showed no failure, whose weight depends on what follows it. */
  #previous: Step | undefined;
  /** A line that starts a step if the next one agrees: programs also print groups named "Run …". */
  #title: LogLine | undefined;
  #jobName: LogLine | undefined;
  #hasFailed = false;

  constructor(capacity: number) {
    this.#capacity = capacity;
    this.#step = new Step(capacity);
  }

  add(line: LogLine): void {
    const { text } = line;
    if (this.#title) this.#settleTitle(this.#title, text);

    if (text.startsWith(STEP_TITLE)) {
      this.#title = line;
    } else if (this.#part === "header" && !text.startsWith("##[error]")) {
      this.#step.addToHeader(line);
      if (text === "##[endgroup]") this.#part = "output";
    } else {
      if (this.#part === "header") this.#part = "output";
      if (CLEAN_UP.test(text)) this.#startStep("clean-up");
      if (text.startsWith(JOB_NAME)) this.#jobName = line;
      this.#step.add(line);
    }
  }

  finish(): ScoredLine[] {
    if (this.#title) this.#settleTitle(this.#title, "");
    this.#closeStep();
    // With no error marked, as in a plain or cut-off log, the last step is the one that failed.
    const weight = this.#hasFailed ? STEP_WEIGHTS.afterFailure : STEP_WEIGHTS.firstFailure;
    this.#keepPrevious(weight);
    this.#keepJobName(weight);
    return this.#kept;
  }

  #settleTitle(title: LogLine, next: string): void {
    this.#title = undefined;
    const command = title.text.slice(STEP_TITLE.length, STEP_TITLE.length + 40).trim();
    const isEchoed = next.trimStart().startsWith(command) || SETTINGS.test(next);
    const isInsideRealStep = this.#step.header.length > 1;

    if (isEchoed || !isInsideRealStep) {
      this.#startStep(isEchoed ? "header" : "output");
      this.#step.addToHeader(title);
    } else {
      this.#step.add(title);
    }
  }

  #startStep(part: "header" | "output" | "clean-up"): void {
    this.#closeStep();
    this.#step = new Step(this.#capacity);
    this.#part = part;
  }

  #closeStep(): void {
    if (this.#step.hasFailed) {
      const weight = this.#hasFailed ? STEP_WEIGHTS.laterFailure : STEP_WEIGHTS.firstFailure;
      this.#keepPrevious(STEP_WEIGHTS.beforeFailure);
      this.#keep(scoreStep(this.#step), weight);
      this.#keepJobName(weight);
      this.#hasFailed = true;
    } else if (this.#part === "clean-up") {
      this.#keep(scoreStep(this.#step), STEP_WEIGHTS.cleanUp);
    } else {
      const weight = this.#previous?.showsTrouble() ? STEP_WEIGHTS.passedWithTrouble : STEP_WEIGHTS.passed;
      this.#keepPrevious(this.#hasFailed ? STEP_WEIGHTS.afterFailure : weight);
      this.#previous = this.#step;
    }
  }

  #keepPrevious(weight: number): void {
    if (this.#previous) this.#keep(scoreStep(this.#previous), weight);
    this.#previous = undefined;
  }

  #keepJobName(weight: number): void {
    if (this.#jobName) this.#keep([{ line: this.#jobName, score: 90 }], weight);
    this.#jobName = undefined;
  }

  #keep(lines: ScoredLine[], weight: number): void {
    for (const { line, score } of lines) this.#kept.push({ line, score: score * weight });
    if (this.#kept.length > 16 * this.#capacity) {
      this.#kept = rankLines(this.#kept).slice(0, 4 * this.#capacity);
    }
  }
}
