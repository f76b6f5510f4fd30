import { evictDurableObject, runDurableObjectAlarm } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, it } from "vitest";
import { clock, newOrganization, until } from "./server.js";

const DAY = 86_400;
const PROJECTS = [{ name: "app", repo: "/srv/git/app.git" }];

/** A session in its first turn, with a message, a transcript and a diff. */
async function working(server, name) {
  const runner = await server.join(name);
  const { id } = await server.spawn();
  const { job_id } = await runner.begin();
  const entry = { at: new Date().toISOString(), kind: "text", text: "Reading" };
  await server.data("PUT", `/runner/jobs/${job_id}/transcript/1`, entry, runner.token);
  const diff = { head: "abc", patch: "+one", truncated: false };
  await server.data("PUT", `/runner/jobs/${job_id}/diff`, diff, runner.token);
  await server.data("POST", `/sessions/${id}/send`, { message: "Also this" });
  return id;
}

async function historyOf({ data }, id) {
  return {
    hasEvents: (await data("GET", `/sessions/${id}/events`)).some(
      (each) => each.event_type === "SessionSpawned",
    ),
    hasMessages: (await data("GET", `/sessions/${id}/messages`)).length > 0,
    hasDiff: (await data("GET", `/sessions/${id}/diff`)) !== null,
    transcript: (await data("GET", `/sessions/${id}/transcript`)).entries.map(({ text }) => text),
  };
}

const WHOLE = { hasEvents: true, hasMessages: true, hasDiff: true, transcript: ["Reading"] };

/** Rings the alarm, a little later each time, until the sweep has had that effect. */
function sweepUntil({ object }, pass, look) {
  return until(async () => {
    pass(2);
    await runDurableObjectAlarm(object);
    return look();
  });
}

it("removes each part of an ended session's history in its time, and nothing of a live one's", async () => {
  const pass = clock();
  const [server, neighbour] = [await newOrganization(), await newOrganization()];
  await server.data("PUT", "/config", { projects: PROJECTS, retention: { events: "10d" } });
  await neighbour.data("PUT", "/config", {
    projects: PROJECTS,
    retention: { events: "forever", transcripts: "1d" },
  });
  const [ended, live] = [await working(server, "one"), await working(server, "two")];
  const theirs = await working(neighbour, "one");
  await server.data("DELETE", `/sessions/${ended}`);
  await neighbour.data("DELETE", `/sessions/${theirs}`);
  pass(5 * DAY);
  const recent = await working(server, "three");
  await server.data("DELETE", `/sessions/${recent}`);

  pass(6 * DAY);
  await evictDurableObject(server.object);
  await sweepUntil(server, pass, async () => !(await historyOf(server, ended)).hasEvents);
  expect(await historyOf(server, ended)).toEqual({ ...WHOLE, hasEvents: false });
  expect(await historyOf(server, recent)).toEqual(WHOLE);
  const launches = await server.data("GET", "/events?topic=rondo.node.*.launched");
  expect(launches.map(({ topic }) => topic)).toEqual(["rondo.node.three.launched"]);

  pass(80 * DAY);
  const isExpired = async (owner, id) => !(await historyOf(owner, id)).transcript.includes("Reading");
  await sweepUntil(server, pass, () => isExpired(server, ended));
  const notice = [expect.stringContaining("retention.transcripts")];
  const removed = { hasEvents: false, hasMessages: false, hasDiff: false, transcript: notice };
  expect(await historyOf(server, ended)).toEqual(removed);
  expect(await historyOf(server, recent)).toEqual({ ...WHOLE, hasEvents: false });
  expect(await historyOf(server, live)).toEqual(WHOLE);
  expect(await server.data("GET", `/sessions/${ended}`)).toMatchObject({ status: "Killed" });

  await sweepUntil(neighbour, pass, () => isExpired(neighbour, theirs));
  expect(await historyOf(neighbour, theirs)).toEqual({ ...removed, hasEvents: true });
});

it("catches up with more sessions and events than one step takes", async () => {
  const pass = clock();
  const server = await newOrganization();
  const numbers = "with recursive n(i) as (select 1 union all select i + 1 from n where i < ?2)";
  const old = "'2020-01-01T00:00:00.000Z'";
  await env.DB.batch([
    env.DB.prepare(
      `${numbers} insert into sessions select ?1, 's' || i, 'app', null, 'Done', ${old}, ${old}, '{}' from n`,
    ).bind(server.id, 120),
    env.DB.prepare(
      `${numbers} insert into events (organization_id, id, event_type, priority, session_id, topic, timestamp, message, data)
       select ?1, i, 'PrMerged', 'Info', iif(i % 3, 's' || min(i, 120), null), '', ${old}, '', '{}' from n`,
    ).bind(server.id, 7000),
  ]);
  const count = env.DB.prepare("select count(*) n from events where organization_id = ?").bind(server.id);
  expect(await count.first("n")).toBe(7000);

  pass(DAY);
  await sweepUntil(server, pass, async () => (await count.first("n")) === 0);
  expect(
    await env.DB.prepare("select count(*) n from sessions where organization_id = ?")
      .bind(server.id)
      .first("n"),
  ).toBe(120);
});

it.for([30, "12h", "never", 0, "4000d"])("refuses a retention of %s", async (events) => {
  const { request } = await newOrganization();
  const response = await request("PUT", "/config", { retention: { events } });

  expect(response.status).toBe(400);
  expect((await response.json()).error).toContain("retention.events: Expected a duration from 1d");
});
