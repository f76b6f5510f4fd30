import { afterAll, beforeAll, expect, it } from "vitest";
import { followEvents } from "../../client/events.ts";
import { plainProject, runningSession } from "../support/plain-project.js";
import { startReceiver } from "../support/receiver.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

let rondo;
let receiver;

beforeAll(async () => {
  receiver = await startReceiver();
  const notifiers = [{ plugin: "webhook", name: "ops", config: { url: receiver.webhookUrl } }];
  rondo = await startRondo({ runner: false, config: { notifiers, defaults: { notifiers: ["ops"] } } });
});
afterAll(() => Promise.all([rondo.stop(), receiver.stop()]));

it("keeps leases, deadlines, unsent notifications and event streams across a restart", async () => {
  const seen = [];
  const stream = new AbortController();
  const following = (async () => {
    for await (const { event } of followEvents(rondo, { after: 0, signal: stream.signal })) {
      if (event) seen.push(event.id);
    }
  })();

  const running = await runningSession(rondo);
  const failed = await runningSession(rondo);
  const outage = receiver.fail({ times: Number.POSITIVE_INFINITY, status: 503 });
  await failed.turn.fail();
  await until("the first try", () => outage.hits > 0);
  const { id } = await (await plainProject(rondo, { queue_timeout: 3 })).spawn();
  await rondo.waitFor(id, ({ activity }) => activity === "Blocked");
  // Nothing but their own alarms will wake archived projects.
  await rondo.configure({ projects: [] });

  await rondo.server.stop();
  outage.clear();
  await rondo.start();

  const told = (session) => receiver.webhooks().filter(({ body }) => body.session_id === session);
  await until("both notifications", () => told(id).length > 0 && told(failed.id).length > 0);
  expect((await running.runner.sync()).cancel).toEqual([]);
  await running.turn.complete();
  expect((await rondo.waitFor(running.id, "Done")).metrics.turns).toBe(1);

  const stored = (await rondo.data("GET", "/events?after=0&limit=5000")).map((event) => event.id);
  await until("the stream to catch up", () => seen.length >= stored.length);
  stream.abort();
  await following;
  expect(seen.slice(0, stored.length)).toEqual(stored);
});
