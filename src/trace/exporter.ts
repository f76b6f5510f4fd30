import { BACKOFF, delayMs } from "../retry/backoff.ts";
import { errorMessage, HttpError, isTransient, rootCause } from "../retry/transient.ts";
import { type EndedSpan, encodeSpans } from "./otlp.ts";
import type { TraceSettings } from "./settings.ts";

/** What the Worker and the runner each bring. */
export interface TracePlatform {
  now(): number;
  /** Random bytes, as hexadecimal. */
  randomHex(bytes: number): string;
  sleep(ms: number): Promise<unknown>;
  /** Resolves to the status. */
  post(url: string, headers: Record<string, string>, body: string, timeoutMs: number): Promise<number>;
  /** Lets the work finish, and has nobody wait for it. */
  inBackground(work: Promise<void>): void;
  log(level: "info" | "warn", message: string, fields: Record<string, unknown>): void;
}

const MAX_WAITING = 2048;
const MAX_BATCH = 512;
/** A request's background work has half a minute. After this long, the next span's request takes over. */
const SHIFT_MS = 10_000;

/** Sends spans in batches. A collector that is slow or down costs spans, and nothing else. */
export class Exporter {
  readonly #settings: TraceSettings;
  readonly #platform: TracePlatform;
  #waiting: EndedSpan[] = [];
  /** A time and not a flag: a Worker's background work can be ended without a word. */
  #busyUntil = 0;
  #dropped = 0;
  #isFailing = false;

  constructor(settings: TraceSettings, platform: TracePlatform) {
    this.#settings = settings;
    this.#platform = platform;
  }

  add(span: EndedSpan): void {
    if (this.#waiting.length < MAX_WAITING) this.#waiting.push(span);
    else this.#dropped += 1;
    if (this.#platform.now() >= this.#busyUntil) this.#platform.inBackground(this.#keepSending());
  }

  /** One last attempt at all that is waiting. */
  async flush(timeoutMs: number): Promise<void> {
    const spans = this.#waiting.splice(0);
    if (spans.length > 0 && (await this.#send(spans, timeoutMs)) !== "sent") this.#dropped += spans.length;
  }

  async #keepSending(): Promise<void> {
    const { timeoutMs } = this.#settings;
    const shiftEndsAt = this.#platform.now() + SHIFT_MS;
    for (let failures = 0; this.#waiting.length > 0 && this.#platform.now() < shiftEndsAt; ) {
      const isBacklog = failures === 0 && this.#waiting.length >= MAX_BATCH;
      const pauseMs = isBacklog ? 0 : delayMs(BACKOFF.spans, failures + 1);
      this.#busyUntil = this.#platform.now() + 2 * pauseMs + timeoutMs;
      await this.#platform.sleep(pauseMs);

      const batch = this.#waiting.splice(0, MAX_BATCH);
      const result = batch.length > 0 ? await this.#send(batch, timeoutMs) : "sent";
      failures = result === "later" ? (failures + 1) % BACKOFF.spans.maxAttempts : 0;
      if (failures > 0) this.#waiting = [...batch, ...this.#waiting];
      else if (result !== "sent") this.#dropped += batch.length;
    }
    this.#busyUntil = 0;
    await this.flush(timeoutMs);
  }

  /** An outage is logged when it begins and when it ends. */
  async #send(spans: EndedSpan[], timeoutMs: number): Promise<"sent" | "later" | "refused"> {
    const { url, headers, resource } = this.#settings;
    const { post, log } = this.#platform;
    const collector = new URL(url).host;
    try {
      const body = encodeSpans(resource, spans);
      const status = await post(url, { ...headers, "content-type": "application/json" }, body, timeoutMs);
      if (status >= 300) throw new HttpError(status, `The collector answered ${status}`);
    } catch (error) {
      if (!this.#isFailing)
        log("warn", "spans not sent", { collector, error: errorMessage(rootCause(error)) });
      this.#isFailing = true;
      return error instanceof HttpError && !isTransient(error) ? "refused" : "later";
    }
    if (this.#isFailing || this.#dropped > 0)
      log("info", "spans sent again", { collector, dropped: this.#dropped });
    this.#isFailing = false;
    this.#dropped = 0;
    return "sent";
  }
}
