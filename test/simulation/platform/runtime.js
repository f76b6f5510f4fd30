import { hash } from "node:crypto";
import { copy } from "./copy.js";

/** Node's own reads its body in a later turn of the real event loop, which no seed controls. */
class PlainResponse {
  constructor(body, { status = 200, headers = {} } = {}) {
    this.status = status;
    this.ok = status < 300;
    this.headers = headers instanceof Map ? headers : new Map(Object.entries(headers));
    this.text = async () => body;
  }
}

/** Stands in for `@octokit/request`. */
async function requestOver(fetch, { method, url, headers, data }) {
  const answer = await fetch(url, { method, headers, body: data && JSON.stringify(data) });
  const { status } = answer;
  const body = JSON.parse((await answer.text()) || "null");
  const response = { url, status, headers: Object.fromEntries(answer.headers), data: body };
  if (answer.ok) return response;
  throw Object.assign(new Error(`Status ${status}`), { status, response });
}

/** Nothing is encrypted: the real one works on other threads. */
const SUBTLE = {
  digest: async (_name, bytes) => hash("sha256", bytes, "buffer"),
  importKey: async () => ({}),
  encrypt: async (_algorithm, _key, bytes) => bytes,
  decrypt: async (_algorithm, _key, bytes) => bytes,
};

/** `Date` on another clock. It makes the platform's own dates, which a subclass would make more slowly. */
function dateOn(now) {
  function construct(...given) {
    return given.length > 0 ? new Date(...given) : new Date(now());
  }
  return Object.assign(construct, { now, parse: Date.parse, UTC: Date.UTC, prototype: Date.prototype });
}

/** The globals and modules of workerd that the objects use. Each acts on `runtime.world`. */
export function createRuntime() {
  const runtime = { world: null };
  const random = () => runtime.world.random.next();
  const now = () => runtime.world.timeline.now + runtime.world.timeline.actor.clock.offset;
  const log = (line) => runtime.world.logged(line);

  const fetch = async (url, init) => {
    const { body, ...rest } = await runtime.world.fetch(String(url), init);
    return new PlainResponse(body, rest);
  };
  const wait = (ms, { signal } = {}) =>
    new Promise((resolve, reject) => {
      const { timeline } = runtime.world;
      const timer = timeline.after(ms, resolve);
      if (!signal) return;
      signal.onabort = () => {
        timeline.cancel(timer);
        reject(new Error("Aborted"));
      };
    });

  runtime.globals = {
    seededRandom: random,
    fetch,
    structuredClone: copy,
    Response: PlainResponse,
    scheduler: { wait },
    setTimeout: (action, ms) => runtime.world.timeline.after(ms, action),
    clearTimeout: (timer) => runtime.world.timeline.cancel(timer),
    console: { info: log, warn: log, error: log },
    Date: dateOn(now),
    crypto: {
      subtle: SUBTLE,
      randomUUID: () => String(runtime.world.timeline.turn),
      getRandomValues: (bytes) => bytes.set(bytes.map(() => random() * 256)) ?? bytes,
    },
    // Only a wait listens to it. The network itself ends a request that takes too long.
    AbortController: class {
      signal = { addEventListener() {} };
      abort = () => this.signal.onabort?.();
    },
    WebSocket: { OPEN: 1 },
    WebSocketRequestResponsePair: class {},
  };
  runtime.modules = {
    "cloudflare:workers": {
      DurableObject: class {
        constructor(ctx, env) {
          Object.assign(this, { ctx, env });
        }
      },
    },
    "itty-durable": {
      createDurable: () =>
        class {
          persist() {}
        },
      proxyDurable: (namespace) => namespace,
    },
    "@octokit/request": { request: (options) => requestOver(fetch, options) },
  };
  return runtime;
}
