import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, it, vi } from "vitest";
import { z } from "zod";
import { Outbox } from "../../src/durable/outbox.ts";
import { GitHub } from "../../src/forges/github/client.ts";
import { workerHost } from "../../src/forges/worker-host.ts";
import { storeOf } from "../../src/store/database.ts";
import { writeRecord } from "../../src/store/record/record.ts";
import { clock, newOrganization, until } from "./server.js";

it("keeps an old batch that reaches D1 late from putting a session back", async () => {
  const { id, spawn, data } = await newOrganization();
  const view = await spawn();
  await data("DELETE", `/sessions/${view.id}`);

  const entry = { session: { view, userId: null }, events: [], messages: [] };
  const late = writeRecord(storeOf(env, id), [entry], { projectId: "app", taskId: 1 });
  await expect(late).rejects.toThrow();
  expect((await data("GET", `/sessions/${view.id}`)).status).toBe("Killed");
});

it("goes on recording when D1 is ahead of an object whose storage was put back", async () => {
  const { id, spawn, data } = await newOrganization();
  await writeRecord(storeOf(env, id), [], { projectId: "app", taskId: 1_000_000 });
  const session = await spawn();
  await until(async () => (await data("GET", "/sessions")).some((each) => each.id === session.id));
});

it("does not queue a job again when its ticket comes after its withdrawal", async () => {
  const { spawn, data, object, join } = await newOrganization();
  const jobs = () =>
    runInDurableObject(object, (_, { storage }) => [...storage.sql.exec("select * from jobs")]);
  const { id } = await spawn();
  const { ticket } = JSON.parse((await until(async () => (await jobs())[0])).state);
  await data("DELETE", `/sessions/${id}`);
  await until(async () => (await jobs()).length === 0);

  await object.changeQueue([{ type: "enqueue", ticket }], { projectId: "app", ids: [1] });
  expect((await (await join("runner")).sync()).start).toEqual([]);
});

it("tells of a budget once when the organization repeats its news", async () => {
  const { spawn, data, project } = await newOrganization();
  const { id } = await spawn();
  const news = (message) => ({ type: "budget_alert", sessionId: id, alert: { level: "warning", message } });
  await project.hearOfJobs([news("First")], [1000]);
  await project.hearOfJobs([news("First"), news("Second")], [1000, 1001]);

  const told = async () =>
    (await data("GET", `/sessions/${id}/events`)).flatMap((event) =>
      event.data.reaction === "budget" ? event.message : [],
    );
  await until(async () => (await told()).includes("Second"));
  expect(await told()).toEqual(["First", "Second"]);
});

it("ignores a sync that a later one has overtaken, and leaves the runner its job", async () => {
  const { spawn, data, join } = await newOrganization();
  const { token, begin } = await join("runner");
  await spawn();
  const { job_id } = await begin();
  const state = { protocol: 1, hostname: "runner", slots: 1, agents: ["claude-code"], finished: [] };
  const sync = (serial, running) => data("POST", "/runner/sync", { ...state, serial, running }, token);

  await sync(8, [job_id]);
  expect(await sync(7, [])).toMatchObject({ outdated_by: 8, start: [] });
  expect(await sync(9, [job_id])).toMatchObject({ start: [], cancel: [] });
});

it("performs a waiting task at once although the clock has been set back", async () => {
  const pass = clock();
  await runInDurableObject(env.PROJECT.getByName("clock/idle"), async (_, { storage }) => {
    const perform = vi.fn(async () => undefined);
    const outbox = new Outbox(storage.sql, { route: (task) => task, perform, settled: () => undefined });
    outbox.add({ lane: "a" });
    pass(-3600);
    outbox.send();
    await outbox.flushed("a");
    expect(perform).toHaveBeenCalledOnce();
  });
});

it("asks GitHub again for an answer that it got before the clock was set back", async () => {
  const pass = clock();
  const answers = ["APPROVED", "DISMISSED"];
  vi.stubGlobal("fetch", async () => Response.json(answers.shift()));
  const kept = new Map();
  const cache = { get: (key) => kept.get(key), put: (key, entry) => kept.set(key, entry) };
  const repository = { owner: "acme", repo: "app", token: "token", api_url: "http://127.0.0.1" };
  const github = new GitHub(workerHost(env, "acme", cache), repository);

  expect(await github.get("/state", z.string())).toBe("APPROVED");
  pass(-3600);
  expect(await github.get("/state", z.string())).toBe("DISMISSED");
});
