import { evictDurableObject, runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { expect, it } from "vitest";
import { clock, newOrganization, until } from "./server.js";

/** Lets time pass while a runner keeps syncing, and gets no work. */
async function live(seconds, pass, runner) {
  for (let passed = 0; passed < seconds; passed += 5) {
    pass(5);
    expect((await runner.sync()).start).toEqual([]);
  }
}

it("lets the newer socket win after hibernation, and keeps work for it", async () => {
  const { join, openSocket, object, spawn, data } = await newOrganization();
  const runner = await join("laptop");
  const dead = await openSocket("/runner/socket", runner.token);
  await until(() => dead.received.length > 0);
  await evictDurableObject(object);

  const newer = await openSocket("/runner/socket", runner.token);
  expect(await until(() => dead.closeCode)).toBe(4000);
  await until(() => newer.received.length > 0);
  await evictDurableObject(object);
  await spawn();

  await until(() => newer.received.length > 1);
  expect(dead.received).toEqual(["sync"]);
  expect(await data("GET", "/runners")).toMatchObject([{ online: true }]);
  const { start } = await runner.sync();
  await evictDurableObject(object);
  expect(start).toHaveLength(1);
  expect((await runner.sync()).start).toEqual(start);
});

it("moves the turn of a runner that falls silent, after its lease and the grace period", async () => {
  const pass = clock();
  const { join, spawn, data, object } = await newOrganization({ runner_grace: 60 });
  const [silent, successor] = [await join("silent"), await join("successor")];
  const { id } = await spawn();
  const { job_id } = await silent.begin();

  await live(70, pass, successor);
  await until(async () =>
    (await data("GET", `/sessions/${id}`)).detail.includes("silent, which has the workspace"),
  );
  await live(20, pass, successor);
  for (let step = 0; step < 7; step++) {
    pass(5);
    await runDurableObjectAlarm(object);
  }

  expect((await successor.begin()).moved).toBe(true);
  expect((await silent.sync()).cancel).toEqual([job_id]);
});

it("gives a personal runner its owner's job whose ticket is from an earlier release", async () => {
  const { join, spawn, data, object } = await newOrganization();
  const { id } = await spawn();
  await until(async () => (await data("GET", `/sessions/${id}`)).activity === "Blocked");
  const forgetOwners = "update jobs set state = json_remove(state, '$.ticket.userId')";
  await runInDurableObject(object, (_, { storage }) => void storage.sql.exec(forgetOwners));
  await evictDurableObject(object);

  const laptop = await join("laptop", { personal: true });

  expect((await laptop.begin()).job_id).toContain(id);
});

it("gives runners time to be heard after an outage of its own", async () => {
  const pass = clock();
  const { join, spawn } = await newOrganization({ runner_grace: 0 });
  const [holder, other] = [await join("holder"), await join("other")];
  await spawn();
  await holder.begin();

  pass(3600);
  await live(20, pass, other);
  expect((await holder.sync()).cancel).toEqual([]);
});

it("shows one organization nothing of another's", async () => {
  const [ours, theirs] = [await newOrganization(), await newOrganization()];
  const { id } = await ours.spawn();
  const { job_id } = await (await ours.join("ours")).begin();
  const outsider = await theirs.join("theirs");

  expect(await theirs.data("GET", "/sessions")).toEqual([]);
  expect(await theirs.data("GET", "/events?topic=rondo.sessions.>")).toEqual([]);
  expect((await theirs.request("DELETE", `/sessions/${id}`)).status).toBe(404);
  expect((await theirs.request("DELETE", "/runners/ours")).status).toBe(404);
  expect(
    (await theirs.request("POST", `/runner/jobs/${job_id}/credentials`, {}, outsider.token)).status,
  ).toBe(409);
});
