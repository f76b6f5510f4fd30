import { createWriteStream, openAsBlob } from "node:fs";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import {
  apiUrl,
  authorization,
  type Client,
  createClient,
  dataOf,
  errorOf,
  type Server,
} from "../../client/client.ts";
import { linkHeaders } from "../../client/runner-headers.ts";
import type { Credentials, JobSpec } from "../../src/core/model/protocol/job.ts";
import type { Report } from "../../src/core/model/protocol/report.ts";
import type { Lease } from "../../src/core/model/protocol/runner.ts";
import type { WaitingMessage } from "../../src/core/model/protocol/steering.ts";
import type { TranscriptEntry } from "../../src/core/model/session/transcript.ts";
import type { Diff } from "../../src/core/model/session/work.ts";
import { BACKOFF } from "../../src/retry/backoff.ts";
import { withTimeout } from "../../src/retry/timeout.ts";
import { httpErrorIn } from "../../src/retry/transient.ts";
import { type Log, retryUntil } from "../../system/log.ts";

const CALL_TIMEOUT_MS = 60_000;
const DIFF_TIMEOUT_MS = 20_000;
const TRANSFER_TIMEOUT_MS = 15 * 60_000;
const PATIENCE = { ...BACKOFF.jobCall, transientOnly: false };
const MAX_REFUSALS = 3;
const OFFER_PATIENCE = { ...PATIENCE, maxAttempts: MAX_REFUSALS };

/** What the server itself answers when no repeat can help. Anything else may be a proxy with no server behind it. */
const FINAL_STATUSES = [400, 401, 409, 413];

export function statusOf(error: unknown): number | undefined {
  return httpErrorIn(error)?.status;
}

export function isFinal(error: unknown): boolean {
  return FINAL_STATUSES.includes(statusOf(error) ?? 0);
}

/** The job is over for the server, or another runner has its session. */
export function isFencedOut(error: unknown): boolean {
  return statusOf(error) === 409;
}

/** The server, or its storage, has asked to be called again. */
export function isPutOff(error: unknown): boolean {
  const http = httpErrorIn(error);
  return http !== undefined && http.retryAfterMs !== null;
}

function blockedChunk(): Buffer {
  const text = "A part of the transcript is missing: a firewall before the server refused it";
  const entry: TranscriptEntry = { at: new Date().toISOString(), kind: "notice", text };
  return Buffer.from(`${JSON.stringify(entry)}\n`);
}

type Traced = { readonly traceparent: string | undefined };

/** One job's calls to the server. Each waits out an outage of any length, until the signal fires. */
export class JobLink {
  readonly #server: Server;
  readonly #routes: Client["runner"]["jobs"][":id"];
  readonly #param: { id: string };
  readonly #signal: AbortSignal;
  readonly #log: Log;
  readonly #requestId: string | undefined;
  readonly #trace: Traced;

  constructor(server: Server, lease: Lease, trace: Traced, signal: AbortSignal, log: Log) {
    this.#requestId = lease.request_id;
    this.#trace = trace;
    this.#server = server;
    this.#routes = createClient(server).runner.jobs[":id"];
    this.#param = { id: lease.job_id };
    this.#signal = signal;
    this.#log = log;
  }

  begin(): Promise<JobSpec | null> {
    const param = this.#param;
    return this.#call("begin", (signal) =>
      dataOf(this.#routes.begin.$post({ param }, this.#options(signal, true))),
    );
  }

  /** The server may be up and get none from the forge, so a cancelled job must be able to stop asking. */
  credentials(until: AbortSignal): Promise<Credentials> {
    const param = this.#param;
    const ask = (signal: AbortSignal): Promise<Credentials> =>
      dataOf(this.#routes.credentials.$post({ param }, this.#options(signal, true)));
    return this.#call("credentials", ask, CALL_TIMEOUT_MS, until);
  }

  waitingMessages(until: AbortSignal): Promise<WaitingMessage[]> {
    const ask = (signal: AbortSignal): Promise<WaitingMessage[]> =>
      dataOf(this.#routes.messages.$get({ param: this.#param }, this.#options(signal)));
    return this.#call("messages", ask, CALL_TIMEOUT_MS, until);
  }

  /** No answer is never taken for a yes: the push waits for the server. */
  async mayPush(until: AbortSignal): Promise<boolean> {
    const ask = (signal: AbortSignal): Promise<{ may_push: boolean }> =>
      dataOf(this.#routes.clearance.$post({ param: this.#param }, this.#options(signal)));
    return (await this.#call("clearance", ask, CALL_TIMEOUT_MS, until)).may_push;
  }

  async report(reports: Report[]): Promise<void> {
    const request = { param: this.#param, json: { reports } };
    const isNews = reports.some(({ body }) => body.type === "delivered" || body.type === "finished");
    await this.#call("report", (signal) =>
      dataOf(this.#routes.reports.$post(request, this.#options(signal, isNews))),
    );
  }

  /** A firewall may take code in a transcript for an attack. A note then stands in, or the turn could never end. */
  putTranscript(chunk: number, lines: Buffer): Promise<void> {
    const path = `transcript/${chunk}`;
    let refusals = 0;
    const upload = async (signal: AbortSignal): Promise<void> => {
      try {
        await this.#put(path, refusals < MAX_REFUSALS ? lines : blockedChunk(), signal);
      } catch (error) {
        if (statusOf(error) !== 403) throw error;
        await this.#untilServerAnswers();
        refusals += 1;
        throw error;
      }
    };
    return this.#call(`put ${path}`, upload, TRANSFER_TIMEOUT_MS);
  }

  async putCheckpoint(file: string): Promise<void> {
    const body = await openAsBlob(file);
    await this.#offer("put checkpoint", TRANSFER_TIMEOUT_MS, (signal) =>
      this.#put("checkpoint", body, signal),
    );
  }

  putDiff(json: Diff): Promise<void> {
    return this.#offer("put diff", DIFF_TIMEOUT_MS, (signal) =>
      dataOf(this.#routes.diff.$put({ param: this.#param, json }, this.#options(signal))),
    );
  }

  /** Saves the checkpoint, or the work that a person has handed back, to a file. False when the session has none. */
  getBundle(name: "checkpoint" | "handback", file: string): Promise<boolean> {
    const download = async (signal: AbortSignal): Promise<boolean> => {
      const response = await this.#fetch(name, { signal });
      if (response.status === 404 && response.headers.get("content-type")?.includes("json")) return false;
      if (!response.ok || !response.body) throw await errorOf(response);
      await pipeline(response.body, createWriteStream(file, { mode: 0o600 }));
      return true;
    };
    return this.#call(`get ${name}`, download, TRANSFER_TIMEOUT_MS);
  }

  /** One attempt, since a turn can do without it. Throws the server's reason where it could not fetch the image. */
  getImage(number: number, until: AbortSignal): Promise<{ type: string; bytes: Uint8Array }> {
    const download = async (signal: AbortSignal): Promise<{ type: string; bytes: Uint8Array }> => {
      const response = await this.#fetch(`images/${number}`, { signal });
      if (!response.ok) throw await errorOf(response);
      return {
        type: response.headers.get("content-type") ?? "",
        bytes: new Uint8Array(await response.arrayBuffer()),
      };
    };
    return withTimeout(CALL_TIMEOUT_MS, download, until);
  }

  /** An upload that fails while the server answers is given up, as on a slow line. The push waits behind it. */
  async #offer(
    name: string,
    timeoutMs: number,
    send: (signal: AbortSignal) => Promise<unknown>,
  ): Promise<void> {
    const upload = (): Promise<unknown> => withTimeout(timeoutMs, send, this.#signal);
    const findResult = (): Promise<undefined> => this.#untilServerAnswers();
    await retryUntil(this.#signal, this.#log)(name, upload, { ...OFFER_PATIENCE, findResult });
  }

  /** Asks for the job again, which changes nothing on the server, and waits out an outage like any other call. */
  async #untilServerAnswers(): Promise<undefined> {
    await this.begin();
  }

  async #put(path: string, body: Blob | Buffer, signal: AbortSignal): Promise<void> {
    await dataOf(this.#fetch(path, { method: "PUT", body: body as BodyInit, signal }));
  }

  /** Routine calls stay out of the trace, or a long turn would fill it. */
  #options(signal: AbortSignal, isTraced = false): { init: RequestInit; headers: Record<string, string> } {
    const headers = linkHeaders(this.#requestId, isTraced ? this.#trace.traceparent : undefined);
    return { init: { signal }, headers };
  }

  #fetch(path: string, init: RequestInit): Promise<Response> {
    const url = apiUrl(this.#server, `/runner/jobs/${this.#param.id}/${path}`);
    return fetch(url, {
      ...init,
      headers: { ...authorization(this.#server), ...linkHeaders(this.#requestId) },
    });
  }

  async #call<Result>(
    name: string,
    send: (signal: AbortSignal) => Promise<Result>,
    timeoutMs = CALL_TIMEOUT_MS,
    until = this.#signal,
  ): Promise<Result> {
    const attempt = (): Promise<{ result: Result } | { refusal: unknown }> =>
      withTimeout(timeoutMs, send, until).then(
        (result) => ({ result }),
        (error) => (isFinal(error) ? { refusal: error } : Promise.reject(error)),
      );

    for (;;) {
      const answer = await retryUntil(until, this.#log)(name, attempt, PATIENCE).catch((error) =>
        // Only a long Retry-After, or the signal, ends the attempts.
        sleep(httpErrorIn(error)?.retryAfterMs ?? 0, undefined, { signal: until }),
      );
      if (answer && "refusal" in answer) throw answer.refusal;
      if (answer) return answer.result;
    }
  }
}
