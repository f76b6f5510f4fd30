import { until } from "./wait.js";

/** Plain HTTP against a server, as a user's script would do it. `server` has `url` and `token`, and may change. */
export function apiOf(server) {
  /** Resolves to `{ status, body, headers }`. */
  async function request(method, path, body, { token = server.token, headers = {} } = {}) {
    const isRaw = typeof body === "string" || body instanceof Uint8Array;
    const response = await fetch(`${server.url}/api/v1${path}`, {
      method,
      headers: {
        // The server closes idle connections, and a busy test could reuse one before it has noticed.
        connection: "close",
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body !== undefined && { "content-type": "application/json" }),
        ...headers,
      },
      body: isRaw || body === undefined ? body : JSON.stringify(body),
    });
    const isJson = response.headers.get("content-type")?.includes("json");
    return {
      status: response.status,
      headers: response.headers,
      body: await (isJson ? response.json() : response.text()),
    };
  }

  /** Resolves to the answer's `data`, and throws on an error. */
  async function data(method, path, body, options) {
    const answer = await request(method, path, body, options);
    if (answer.status !== 200)
      throw new Error(`${method} ${path}: ${answer.status} ${JSON.stringify(answer.body)}`);
    return answer.body.data;
  }

  const session = (id) => data("GET", `/sessions/${id}`);
  const events = (id) => data("GET", `/sessions/${id}/events`);

  async function describe(id) {
    const lines = (await events(id)).map((event) => `  ${event.event_type}: ${event.message}`);
    return `${JSON.stringify(await session(id))}\n${lines.join("\n")}`;
  }

  return {
    request,
    data,
    session,
    events,
    spawn: (project, fields = { prompt: "Do the work" }) =>
      data("POST", "/sessions", { project_id: project, ...fields }),
    send: (id, message) => data("POST", `/sessions/${id}/send`, { message }),
    messages: (id) => data("GET", `/sessions/${id}/messages`),
    statuses: async (id) =>
      (await events(id))
        .filter((event) => event.event_type === "StatusChanged")
        .map((event) => event.data.to),

    async transcript(id) {
      const entries = [];
      for (let page = { cursor: "", more: true }; page.more; entries.push(...page.entries)) {
        page = await data("GET", `/sessions/${id}/transcript?after=${page.cursor}`);
      }
      return entries;
    },

    /** The project's sessions. One that has started by itself can reach a runner before it is in the list. */
    sessionsOnceListed(project, id) {
      return until(`${id} in the list`, async () => {
        const sessions = await data("GET", `/sessions?project_id=${project}`);
        return sessions.some((each) => each.id === id) && sessions;
      });
    },

    /** `wanted` is a status or a test of the session. Resolves to the session. */
    waitFor(id, wanted, options) {
      const holds = typeof wanted === "string" ? ({ status }) => status === wanted : wanted;
      const look = async () => [await session(id)].find(holds);
      return until(async () => `${wanted} in ${await describe(id)}`, look, options);
    },

    /** `wanted` is an event type or a test of an event. Resolves to the event. */
    waitForEvent(id, wanted, options) {
      const holds = typeof wanted === "string" ? ({ event_type }) => event_type === wanted : wanted;
      const look = async () => (await events(id)).find(holds);
      return until(async () => `the event ${wanted} in ${await describe(id)}`, look, options);
    },
  };
}
