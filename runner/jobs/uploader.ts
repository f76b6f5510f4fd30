import { MAX_CHUNK_BYTES, MAX_REPORT_ITEMS } from "../../src/core/model/protocol/constants.ts";
import type { Report, ReportBody } from "../../src/core/model/protocol/report.ts";
import { parsedJson } from "../../src/core/model/text/json.ts";
import { isFencedOut, type JobLink } from "../link/server.ts";
import { withoutSecrets } from "../secrets/outgoing.ts";
import type { JobFolder, UploadProgress } from "./folder.ts";

const MAX_REPORTS_BYTES = 1024 * 1024;
const START: UploadProgress = {
  reports: { offset: 0, seq: 0 },
  transcript: { offset: 0, chunk: 0, end: null },
};

function hasAgentsWords(body: ReportBody): boolean {
  return body.type === "finished" && ("summary" in body.outcome || body.outcome.kind === "failed");
}

/** Sends a job's spools to the server, from where it last left off. */
export class Uploader {
  readonly #folder: JobFolder;
  readonly #link: JobLink;
  #progress: UploadProgress;
  #lastBatch: Promise<unknown> = Promise.resolve();

  constructor(folder: JobFolder, link: JobLink) {
    this.#folder = folder;
    this.#link = link;
    this.#progress = folder.progress.read() ?? START;
  }

  /** Sends one batch, after any that is on its way. False when there was nothing to send. */
  sendReports({ hasLostFence = false } = {}): Promise<boolean> {
    const send = (): Promise<boolean> => this.#sendBatch(hasLostFence);
    const batch = this.#lastBatch.then(send, send);
    this.#lastBatch = batch;
    return batch;
  }

  async #sendBatch(hasLostFence: boolean): Promise<boolean> {
    let { offset, seq } = this.#progress.reports;
    const bytes = this.#folder.reports.read(offset, MAX_REPORTS_BYTES);
    const reports: Report[] = [];
    for (let start = 0; start < bytes.length && reports.length < MAX_REPORT_ITEMS; ) {
      const end = bytes.indexOf("\n", start) + 1;
      const body = end - start > 1 ? parsedJson<ReportBody>(bytes.toString("utf8", start, end)) : undefined;
      if (body) reports.push({ seq: ++seq, body: hasAgentsWords(body) ? await withoutSecrets(body) : body });
      offset += end - start;
      start = end;
    }
    if (reports.length === 0) return false;

    await this.#link.report(reports).catch((error) => {
      // The server refuses each batch of a job that has lost its fence, and still charges the usage in it.
      if (!hasLostFence || !isFencedOut(error)) throw error;
    });
    this.#save({ reports: { offset, seq } });
    return true;
  }

  /** Sends one chunk. Resolves to its size, which is 0 when there was nothing to send. */
  async sendTranscript(): Promise<number> {
    const { offset, chunk, end } = this.#progress.transcript;
    const bytes = this.#folder.transcript.read(offset, end === null ? MAX_CHUNK_BYTES : end - offset);
    if (bytes.length === 0) return 0;

    this.#save({ transcript: { offset, chunk, end: offset + bytes.length } });
    // A line that a full disk or a kill has cut short is left out.
    const entries = String(bytes)
      .split("\n")
      .flatMap((line) => (line === "" ? [] : (parsedJson(line) ?? [])));
    const lines = (await withoutSecrets(entries)).map((entry) => `${JSON.stringify(entry)}\n`);
    await this.#link.putTranscript(chunk, Buffer.from(lines.join("")));
    this.#save({ transcript: { offset: offset + bytes.length, chunk: chunk + 1, end: null } });
    return bytes.length;
  }

  #save(change: Partial<UploadProgress>): void {
    this.#progress = { ...this.#progress, ...change };
    this.#folder.progress.write(this.#progress);
  }
}
