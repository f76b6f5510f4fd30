import { createHmac, randomUUID } from "node:crypto";

const ANSWER_WITHIN_MS = 10_000;

/** One repository's webhook. Deliveries go out one at a time, and a failed one is not retried. */
export class Webhook {
  deliveries = [];
  held = [];
  #isHolding = false;
  #target;
  #last = Promise.resolve();

  /** `headersOf(target, delivery, body)` gives the forge's own headers, which include any signature. */
  constructor(site, headersOf) {
    this.site = site;
    this.headersOf = headersOf;
  }

  configure(target) {
    this.#target = target && { copies: 1, ...target };
  }

  /** The payload is built only when someone listens, and is frozen as it stands now. */
  emit(event, buildPayload) {
    if (!this.#target || (this.#target.events && !this.#target.events.includes(event))) return;
    const payload = JSON.parse(JSON.stringify(buildPayload()));
    const delivery = { id: randomUUID(), event, action: payload.action, payload };
    if (this.#isHolding) this.held.push(delivery);
    else for (let copy = 0; copy < this.#target.copies; copy++) this.send(delivery);
  }

  setCopies(copies) {
    if (!this.#target) throw new Error("This repository has no webhook. Call setWebhook first.");
    this.#target.copies = copies;
  }

  hold() {
    this.#isHolding = true;
  }

  release(arrange = (held) => held) {
    this.#isHolding = false;
    const chosen = arrange(this.held.splice(0));
    return Promise.all(chosen.map((delivery) => this.send(delivery)));
  }

  /** The body and headers with which a delivery is sent. */
  requestOf(delivery) {
    const body = JSON.stringify(delivery.payload);
    const headers = { "content-type": "application/json", ...this.headersOf(this.#target, delivery, body) };
    return { body, headers: new Headers(headers) };
  }

  send({ id, event, action, payload }) {
    const attempt = { id, event, action, payload, status: null };
    const { url } = this.#target;
    const request = this.requestOf(attempt);
    this.deliveries.push(attempt);
    this.#last = this.site.track(this.#last.then(() => post(url, request, attempt, this.site.stopping)));
    return this.#last;
  }
}

/** An arrangement for `release` that drops, duplicates and shuffles. One seed always gives the same result. */
export function scramble({ seed = 1, drop = 0, duplicate = 0, shuffle = true } = {}) {
  let draws = 0;
  const random = () =>
    createHmac("sha256", String(seed)).update(String(draws++)).digest().readUInt32BE() / 2 ** 32;
  return (held) =>
    held
      .filter(() => random() >= drop)
      .flatMap((delivery) => (random() < duplicate ? [delivery, delivery] : [delivery]))
      .map((delivery) => ({ delivery, place: shuffle ? random() : 0 }))
      .sort((one, other) => one.place - other.place)
      .map(({ delivery }) => delivery);
}

async function post(url, { body, headers }, attempt, stopping) {
  try {
    const signal = AbortSignal.any([stopping, AbortSignal.timeout(ANSWER_WITHIN_MS)]);
    const response = await fetch(url, { method: "POST", headers, body, signal, redirect: "manual" });
    return Object.assign(attempt, { response: await response.text(), status: response.status });
  } catch (error) {
    return Object.assign(attempt, { status: 0, error: String(error.cause ?? error) });
  }
}
