import { createParser } from "eventsource-parser";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { followEvents } from "../../client/events.ts";
import { eventSchema } from "../../src/core/model/event/event.ts";
import { plainProject, runningSession } from "../support/plain-project.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

let rondo;

beforeAll(async () => {
  rondo = await startRondo({ runner: false });
});
afterAll(() => rondo.stop());

/** Reads the stream as any SSE client would, and resolves once it is ready. */
async function listen(query, lastId) {
  const connection = new AbortController();
  const headers = { authorization: `Bearer ${rondo.token}`, ...(lastId && { "last-event-id": lastId }) };
  const response = await fetch(`${rondo.url}/api/v1/events/stream?${query}`, {
    headers,
    signal: connection.signal,
  });
  expect(response.headers.get("content-type")).toBe("text/event-stream");

  const frames = [];
  const parser = createParser({ onEvent: (frame) => frames.push(frame) });
  const reading = response.body
    .pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (text) => parser.feed(text) }))
    .catch((error) => expect(error.name).toBe("AbortError"));
  await until("the first frame", () => frames.length > 0);

  const named = (name) => frames.filter(({ event }) => event === name).map(({ data }) => JSON.parse(data));
  return {
    frames,
    events: () => named(undefined),
    sessions: () => named("session"),
    async close() {
      connection.abort();
      await reading;
    },
  };
}

const idsOf = (events) => events.map(({ id }) => id);

/** Makes that many ActivityChanged events. */
async function flap(turn, count) {
  for (let n = 0; n < count; n++) {
    await turn.report({ type: "activity", activity: n % 2 === 0 ? "Idle" : "Active", detail: null });
  }
}

describe.concurrent("stored events", () => {
  it("lists a session's events oldest first, in Ennio's shape, and by pages", async () => {
    const { project, id, turn } = await runningSession(rondo);
    await turn.complete();
    await rondo.waitFor(id, "Done");

    const events = await rondo.events(id);
    expect(events.map((event) => eventSchema.strict().parse(event))[0]).toMatchObject({
      event_type: "SessionSpawned",
      priority: "Info",
      session_id: id,
      project_id: project.name,
      topic: `rondo.sessions.${project.name}.spawned`,
    });
    expect(idsOf(events)).toEqual(idsOf(events).sort());
    expect(await rondo.data("GET", `/sessions/${id}/events?after=${events[0].seq}&limit=2`)).toEqual(
      events.slice(1, 3),
    );
  });

  it("filters by topic patterns, and gives the latest when there is a limit", async () => {
    const { name, spawn } = await plainProject(rondo);
    const [first, second] = [await spawn(), await spawn()];
    await rondo.data("DELETE", `/sessions/${first.id}`);
    const found = async (query) =>
      (await rondo.data("GET", `/events?${query}`)).map((event) => [event.event_type, event.session_id]);

    expect(await found(`topic=rondo.*.${name}.spawned,rondo.sessions.${name}.killed`)).toEqual([
      ["SessionSpawned", first.id],
      ["SessionSpawned", second.id],
      ["SessionKilled", first.id],
    ]);
    expect(await found(`topic=rondo.sessions.${name}.spawned&limit=1`)).toEqual([
      ["SessionSpawned", second.id],
    ]);
    expect(await found(`topic=rondo.ci.${name}.*`)).toEqual([]);
  });
});

describe.concurrent("the stream", () => {
  it("begins now, and sends only the wanted topics", async () => {
    const { name, spawn } = await plainProject(rondo);
    await spawn();
    const stream = await listen(`topic=rondo.sessions.${name}.spawned,rondo.*.${name}.killed`);
    const { id } = await spawn();
    await rondo.data("DELETE", `/sessions/${id}`);

    await until("two events", () => stream.events().length >= 2);
    await stream.close();
    expect(stream.events()).toMatchObject([
      { event_type: "SessionSpawned", session_id: id },
      { event_type: "SessionKilled", session_id: id },
    ]);
  });

  it("resumes from Last-Event-ID with no gap and no repeat, while events keep coming", async () => {
    const { id, turn } = await runningSession(rondo);
    const working = flap(turn, 30).then(() => turn.complete());
    const seen = [];
    // Each connection is dropped after at most five events.
    for (let lastId = "0"; seen.at(-1)?.data.to !== "Exited"; lastId = String(seen.at(-1).seq)) {
      const stream = await listen(`session_id=${id}`, lastId);
      await until("an event", () => stream.events().length > 0);
      await stream.close();
      expect(stream.frames[1].id).toBe(String(stream.events()[0].seq));
      seen.push(...stream.events().slice(0, 5));
    }
    await working;

    expect(seen.length).toBeGreaterThan(30);
    expect(idsOf(seen)).toEqual(idsOf(await rondo.events(id)));
  });

  it("does not hide events behind a cursor from another server's data", async () => {
    const { name, spawn } = await plainProject(rondo);
    const stream = await listen(`topic=rondo.sessions.${name}.spawned`, "999999999");
    const { id } = await spawn();

    expect((await until("the event", () => stream.events()[0])).session_id).toBe(id);
    await stream.close();
  });

  it("also sends the changed session when asked", async () => {
    const { id, turn } = await runningSession(rondo);
    const stream = await listen(`session_id=${id}&sessions=true`);
    await turn.report({ type: "activity", activity: "Active", detail: "Running the tests" });

    await until("the change", () => stream.sessions().at(-1)?.detail === "Running the tests");
    await stream.close();
    expect([...new Set(idsOf(stream.sessions()))]).toEqual([id]);
  });

  it("ends the client's following when the server refuses it", async () => {
    await expect(followEvents({ url: rondo.url, token: "wrong" }).next()).rejects.toMatchObject({
      status: 401,
      message: "The token is wrong, expired or revoked",
    });
  });
});
