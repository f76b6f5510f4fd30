import {
  MAX_PATCH_BYTES,
  MAX_REPORT_EXCERPT,
  MAX_REPORT_ITEMS,
  MAX_REPORT_LINE,
  MAX_REPORT_TEXT,
} from "../../src/core/model/protocol/constants.ts";
import type { CiResult, Outcome, ReportBody, Work } from "../../src/core/model/protocol/report.ts";
import type { TranscriptEntry } from "../../src/core/model/session/transcript.ts";
import type { Diff } from "../../src/core/model/session/work.ts";
import { clip } from "../../src/core/model/text/outside.ts";
import { fitForServer } from "../../src/core/review/fit.ts";
import { maskReview } from "../review/masking.ts";
import { Masker } from "../secrets/mask.ts";
import type { JobFolder, SupervisorVerdict } from "./folder.ts";

/** Even when every character needs an escape, an entry fits in a chunk. */
const MAX_ENTRY_CHARS = 100_000;
const FREE_TEXT = [
  "summary",
  "message",
  "command",
  "reason",
  "output",
  "title",
  "description",
  "text",
  "detail",
];

/** The one way by which anything about a job leaves the machine: masked, and cut to the protocol's sizes. */
export class Journal {
  readonly #folder: JobFolder;
  readonly #secrets = new Set<string>();
  readonly #streams = new Map<string, (text: string) => string>();
  #masker = new Masker([]);

  constructor(folder: JobFolder, secrets: string[]) {
    this.#folder = folder;
    this.addSecrets(secrets);
  }

  get secrets(): string[] {
    return [...this.#secrets];
  }

  addSecrets(secrets: string[]): void {
    if (secrets.every((secret) => this.#secrets.has(secret))) return;
    for (const secret of secrets) this.#secrets.add(secret);
    this.#masker = new Masker(this.secrets);
    this.#streams.clear();
  }

  /** Returns the entry as it was written. */
  entry({ kind, text, tool }: Omit<TranscriptEntry, "at">): TranscriptEntry {
    const mask = this.#streams.get(kind) ?? this.#masker.stream();
    this.#streams.set(kind, mask);
    const entry = { at: new Date().toISOString(), kind, text: clip(mask(text), MAX_ENTRY_CHARS) };
    const written = tool === undefined ? entry : { ...entry, tool: this.#line(tool) };
    this.#folder.transcript.append(written);
    return written;
  }

  mask(text: string): string {
    return this.#masker.mask(text);
  }

  readonly notice = (text: string): void => void this.entry({ kind: "notice", text });

  report(body: ReportBody): void {
    this.#folder.reports.append(this.#fit(body));
  }

  /** For a verdict or an outcome on its way to disk: the runner that reads it may not know the same secrets. */
  masked<Value extends SupervisorVerdict>(value: Value): Value {
    if (value.kind === "reviewed")
      return { ...value, review: fitForServer(maskReview(value.review, this.#masker)) };
    const isFree = (key: string): boolean => value.kind === "answered" || FREE_TEXT.includes(key);
    const maskText = (key: string, each: unknown): unknown =>
      typeof each === "string" && key !== "kind" && isFree(key) ? this.#masker.mask(each) : each;
    return JSON.parse(JSON.stringify(value, maskText));
  }

  /** Only whole lines are kept, since the beginning of a secret would not be recognised. */
  maskedDiff({ head, patch, truncated }: Diff): Diff {
    const wholeLines = (text: string): string =>
      text.slice(0, text.lastIndexOf("\n", MAX_PATCH_BYTES - 1) + 1);
    const masked = this.#masker.mask(wholeLines(patch));
    return { head, patch: wholeLines(masked), truncated: truncated || masked.length > MAX_PATCH_BYTES };
  }

  readonly #line = (text: string): string => clip(this.#masker.mask(text), MAX_REPORT_LINE);
  readonly #text = (text: string): string => clip(this.#masker.mask(text), MAX_REPORT_TEXT);
  readonly #lines = (texts: string[]): string[] => texts.slice(0, MAX_REPORT_ITEMS).map(this.#line);

  #fit(body: ReportBody): ReportBody {
    switch (body.type) {
      case "conversation":
        return { ...body, id: clip(body.id, MAX_REPORT_LINE) };
      case "activity":
        return { ...body, detail: body.detail && this.#line(body.detail) };
      case "message":
        return { ...body, text: this.#text(body.text) };
      case "saved":
        return { ...body, problem: body.problem && this.#line(body.problem) };
      case "files":
        return { ...body, paths: this.#lines(body.paths) };
      case "usage":
        return { ...body, usage: { ...body.usage, model: body.usage.model && this.#line(body.usage.model) } };
      case "finished":
        return { ...body, outcome: this.#fitOutcome(body.outcome) };
      default:
        return body;
    }
  }

  #fitOutcome(outcome: Outcome): Outcome {
    switch (outcome.kind) {
      case "completed":
        return {
          ...outcome,
          summary: this.#text(outcome.summary),
          work: this.#fitWork(outcome.work),
          revision: outcome.revision && {
            ...outcome.revision,
            files: outcome.revision.files?.map(this.#line) ?? null,
          },
        };
      case "held":
        return { ...outcome, summary: this.#text(outcome.summary) };
      case "postponed":
        return { ...outcome, summary: this.#text(outcome.summary), work: this.#fitWork(outcome.work) };
      case "returned":
        return { ...outcome, summary: this.#text(outcome.summary), message: this.#text(outcome.message) };
      case "check_failed":
        return {
          ...outcome,
          summary: this.#text(outcome.summary),
          command: this.#text(outcome.command),
          output: this.#text(outcome.output),
          reason: outcome.reason && this.#text(outcome.reason),
          work: this.#fitWork(outcome.work),
        };
      case "diverged":
        return { ...outcome, summary: this.#text(outcome.summary), files: this.#lines(outcome.files) };
      case "failed":
        return { ...outcome, message: this.#text(outcome.message) };
      case "cleaned":
        return { ...outcome, kept: outcome.kept && this.#text(outcome.kept) };
      case "ci_done":
        return { ...outcome, results: outcome.results.map((result) => this.#fitCiResult(result)) };
      case "reviewed":
      case "answered":
      case "shipped":
      case "cancelled":
        return outcome;
    }
  }

  #fitCiResult({ output, problem, ...call }: CiResult): CiResult {
    return { ...call, output: clip(output, MAX_REPORT_EXCERPT), problem: problem && this.#text(problem) };
  }

  #fitWork(work: Work): Work {
    const files = work.files.map((file) => ({ ...file, path: this.#line(file.path) }));
    return { ...work, commits: this.#lines(work.commits), files };
  }
}
