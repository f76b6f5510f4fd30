import { evictDurableObject, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, it } from "vitest";
import { newOrganization, until } from "./server.js";

const rowsIn = (object, table) =>
  runInDurableObject(object, (_instance, { storage }) =>
    storage.sql.exec(`select * from ${table}`).toArray(),
  );

it("goes on while D1 refuses its writes, and catches the record up afterwards", async () => {
  const { spawn, join, data, project } = await newOrganization();
  await env.DB.exec("create trigger outage before insert on sessions begin select raise(abort, 'down'); end");
  const { id } = await spawn();
  expect((await (await join("runner")).begin()).prompt).toBe("Work");
  expect(await data("GET", "/sessions")).toEqual([]);

  await evictDurableObject(project);
  await env.DB.exec("drop trigger outage");
  await until(async () => (await data("GET", "/sessions"))[0]?.turn === "running");
  const events = await data("GET", `/sessions/${id}/events`);
  expect(events.filter(({ event_type }) => event_type === "SessionSpawned")).toHaveLength(1);
});

it("lets a caller read its own write as soon as D1 is back, however long the record was put off", async () => {
  const { spawn, data, project } = await newOrganization();
  const { id } = await spawn();
  await env.DB.exec("create trigger outage before insert on sessions begin select raise(abort, 'down'); end");
  await data("POST", `/sessions/${id}/send`, { message: "During" });
  await runInDurableObject(project, (_instance, { storage }) => {
    storage.sql.exec("update outbox set due_at = ? where lane = 'record'", Date.now() + 300_000);
  });
  await env.DB.exec("drop trigger outage");

  await data("POST", `/sessions/${id}/send`, { message: "After" });
  const messages = await data("GET", `/sessions/${id}/messages`);
  expect(messages.map(({ text }) => text)).toEqual(["Work", "During", "After"]);
});

it("lets a finished session leave, and keeps its record", async () => {
  const { spawn, data, project } = await newOrganization();
  const { id } = await spawn();
  expect(await rowsIn(project, "states")).toHaveLength(1);
  await data("DELETE", `/sessions/${id}`);

  await until(async () => (await rowsIn(project, "states")).length === 0);
  for (const table of ["sessions", "deadlines", "outbox"]) expect(await rowsIn(project, table)).toEqual([]);
  expect((await data("GET", `/sessions/${id}`)).status).toBe("Killed");
});

it("keeps a terminal's place in the transcript across hibernation", async () => {
  const { spawn, join, data, openSocket, project } = await newOrganization();
  const { id } = await spawn();
  const runner = await join("runner");
  const { job_id } = await runner.begin();
  const entry = (text) => ({ at: new Date().toISOString(), kind: "text", text });
  const print = (chunk, text) =>
    data("PUT", `/runner/jobs/${job_id}/transcript/${chunk}`, entry(text), runner.token);
  await print(0, "before");
  const { received } = await openSocket(`/sessions/${id}/terminal`);
  await until(() => received.length > 1);

  await evictDurableObject(project);
  await print(1, "after");
  await until(() => received.some((frame) => frame.includes("after")));
  expect(received.flatMap((frame) => JSON.parse(frame).data ?? [])).toEqual(["before\r\n", "after\r\n"]);
});
