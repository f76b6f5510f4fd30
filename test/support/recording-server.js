import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";

/**
 * An HTTP server on loopback that records requests and injects faults.
 * `answer(request, entry)` returns `{ status, headers, body }` or `{ disconnect: true }`, and may add fields to the
 * log's `entry`. A body that is neither text nor bytes is sent as JSON.
 */
export async function startRecordingServer(answer) {
  const requests = [];
  const faults = [];

  const server = createServer(async (incoming, outgoing) => {
    try {
      const request = await readRequest(incoming, url);
      const entry = describe(request);
      requests.push(entry);
      const fault = takeFault(faults, entry);
      const answered = !fault || fault.afterApplying ? await answer(request, entry) : undefined;
      if (fault?.hang) return;
      if (fault?.disconnect || answered?.disconnect) return void outgoing.destroy();
      const reply = fault
        ? { body: { message: "Server Error" }, ...fault, status: fault.status ?? 502 }
        : answered;
      entry.status = reply.status;
      send(outgoing, reply);
    } catch (error) {
      if (!incoming.complete) return void outgoing.destroy();
      console.error(`The stand-in broke on ${incoming.method} ${incoming.url}:`, error);
      send(outgoing, { status: 500, body: { message: `The stand-in broke: ${error.message}` } });
    }
  });
  // A busy test can hold the event loop past the default, and a client would then reuse a closing socket.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;

  return {
    url,
    requests,
    fail(options = {}) {
      const fault = { times: 1, ...options, hits: 0, clear: () => Object.assign(fault, { times: 0 }) };
      faults.push(fault);
      return fault;
    },
    async stop() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}

/** The value of a JSON text, or undefined when it is not JSON. */
export function parseJson(text) {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

async function readRequest(incoming, origin) {
  const { method, headers } = incoming;
  return { method, headers, url: new URL(origin + incoming.url), bytes: await buffer(incoming) };
}

function describe({ method, url, headers, bytes }) {
  const raw = bytes.toString();
  const query = Object.fromEntries(url.searchParams);
  return {
    method,
    path: url.pathname,
    query,
    headers,
    raw,
    body: parseJson(raw),
    status: null,
    at: Date.now(),
  };
}

function takeFault(faults, entry) {
  const matches = (pattern, text) =>
    pattern === undefined || (pattern instanceof RegExp ? pattern.test(text) : text.endsWith(pattern));
  const fault = faults.find(
    ({ times, hits, method = entry.method, path, when }) =>
      hits < times && method === entry.method && matches(path, entry.path) && (!when || when(entry)),
  );
  if (fault) fault.hits += 1;
  return fault;
}

function send(outgoing, { status, headers, body = "" }) {
  const isRaw = typeof body === "string" || Buffer.isBuffer(body);
  const type = isRaw ? "text/plain; charset=utf-8" : "application/json; charset=utf-8";
  outgoing.setHeader("content-type", type);
  for (const [name, value] of Object.entries(headers ?? {})) outgoing.setHeader(name, value);
  outgoing.statusCode = status;
  outgoing.end(isRaw ? body : JSON.stringify(body));
}
