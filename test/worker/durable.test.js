import { evictDurableObject, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { Alarm } from "../../src/durable/alarm.ts";
import { migrate } from "../../src/durable/migrate.ts";
import { Outbox } from "../../src/durable/outbox.ts";
import { throttle } from "../../src/durable/throttle.ts";
import { HttpError } from "../../src/retry/transient.ts";
import { currentCause, under } from "../../src/telemetry/cause.ts";

/** Lends the storage of an object that has nothing else to do. */
function withStorage(use) {
  const object = env.PROJECT.getByName(`${crypto.randomUUID()}/idle`);
  return runInDurableObject(object, (_instance, { storage }) => use(storage));
}

/** A task is its own route. One with a `status` fails with it. */
function outboxOn(storage, giveUp = () => {}) {
  const tried = [];
  const perform = async ([{ name, status, retryAfterMs }]) => {
    tried.push(name);
    if (status) throw new HttpError(status, name, { retryAfterMs });
  };
  const outbox = new Outbox(storage.sql, { route: (task) => task, perform, giveUp, settled: () => {} });
  async function send(...tasks) {
    for (const task of tasks) outbox.add(task, task.name);
    outbox.sendAll();
    await Promise.all(["a", "b"].map((lane) => outbox.flushed(lane)));
  }
  return { outbox, tried, send };
}

describe("the outbox", () => {
  it("keeps order in a lane, and lets other lanes pass one that fails", () =>
    withStorage(async (storage) => {
      const { outbox, tried, send } = outboxOn(storage);
      await send(
        { lane: "a", name: "down", status: 503 },
        { lane: "a", name: "behind" },
        { lane: "b", name: "free" },
      );

      expect(tried).toEqual(["down", "free"]);
      expect(["down", "behind", "free"].map((name) => outbox.holds(name))).toEqual([true, true, false]);
    }));

  it("leaves out a task whose twin is waiting", () =>
    withStorage(async (storage) => {
      const { tried, send } = outboxOn(storage);
      await send({ lane: "a", key: "k", name: "first" }, { lane: "a", key: "k", name: "twin" });
      await send({ lane: "a", key: "k", name: "later" });
      expect(tried).toEqual(["first", "later"]);
    }));

  it("gives up a permanent failure once, even when recording that fails too", () =>
    withStorage(async (storage) => {
      const giveUp = vi.fn(() => {
        throw new Error("A fault in a rule");
      });
      const { outbox, tried, send } = outboxOn(storage, giveUp);
      await send({ lane: "a", name: "refused", status: 404, attempts: 5 }, { lane: "a", name: "next" });

      expect(tried).toEqual(["refused", "next"]);
      expect(giveUp).toHaveBeenCalledOnce();
      expect(outbox.holds("refused")).toBe(false);
    }));

  it("performs each task under the request that added it, also after a restart", () =>
    withStorage(async (storage) => {
      const { outbox } = outboxOn(storage);
      for (const requestId of ["first", "second"]) under({ requestId }, () => outbox.add({ lane: "a" }));

      const seen = [];
      const perform = async () => void seen.push(currentCause().requestId);
      const restarted = new Outbox(storage.sql, { route: (task) => task, perform, settled: () => {} });
      under({ requestId: "a passer-by" }, () => restarted.sendAll());
      await restarted.flushed("a");
      expect(seen).toEqual(["first", "second"]);
    }));

  it("remembers a Retry-After across a restart, and waits at most an hour", () =>
    withStorage(async (storage) => {
      const start = Date.now();
      await outboxOn(storage).send({
        lane: "a",
        name: "limited",
        status: 429,
        retryAfterMs: 1e12,
        attempts: 2,
      });

      const { outbox, tried, send } = outboxOn(storage);
      await send();
      expect(tried).toEqual([]);
      expect(outbox.nextDueAt()).toBeGreaterThanOrEqual(start + 3_600_000);
      expect(outbox.nextDueAt()).toBeLessThanOrEqual(Date.now() + 3_600_000);
    }));
});

it("refuses an object's data that has had more steps than this version knows", () =>
  withStorage((storage) => {
    expect(() => migrate(storage, ["select 1"])).toThrow(/written by a newer Rondo/);
  }));

describe("the alarm", () => {
  it("only moves earlier, also when another instance set it", () =>
    withStorage(async (storage) => {
      const soon = Date.now() + 600_000;
      new Alarm(storage).armForEarliest(soon + 5, null, soon);
      const alarm = new Alarm(storage);
      await alarm.load();

      alarm.armForEarliest(soon + 1);
      expect(await storage.getAlarm()).toBe(soon);
      alarm.armForEarliest(soon - 1);
      expect(await storage.getAlarm()).toBe(soon - 1);
    }));

  it("is set once for a deadline that has passed, so that a busy object does not keep putting it off", () =>
    withStorage((storage) => {
      const setAlarm = vi.spyOn(storage, "setAlarm");
      const alarm = new Alarm(storage);
      for (const _ of [1, 2, 3]) alarm.armForEarliest(1000);
      expect(setAlarm).toHaveBeenCalledOnce();
    }));

  /** An alarm that is set for `at`, with the clock stopped there. `times` has what it was set for. */
  function dueAt(at) {
    const now = vi.spyOn(Date, "now").mockReturnValue(at - 1000);
    onTestFinished(() => now.mockRestore());
    const times = [];
    const alarm = new Alarm({ setAlarm: (time) => times.push(time) });
    alarm.armForEarliest(at);
    now.mockReturnValue(at);
    return { alarm, times, now };
  }

  it("is never set for the time at which it is firing, which workerd would drop", () => {
    const { alarm, times } = dueAt(5000);
    alarm.fired();
    alarm.armForEarliest(5000);
    expect(times).toEqual([5000, 5001]);
  });

  it("is set again when it has not come", () => {
    const { alarm, times, now } = dueAt(5000);
    alarm.armForEarliest(5000);
    now.mockReturnValue(20_000);
    for (const _ of [1, 2]) alarm.armForEarliest(5000);
    expect(times).toEqual([5000, 20_001]);
  });
});

describe("the throttle", () => {
  it("pauses at the limit, by name, and remembers it after eviction", async () => {
    const guesses = throttle(env, "guesses");
    expect(await guesses.strike(2, 600_000)).toBe(0);
    expect(await guesses.strike(2, 600_000)).toBeGreaterThan(0);

    await evictDurableObject(env.THROTTLE.getByName("guesses"));
    expect(await guesses.waitMs()).toBeGreaterThan(0);
    expect(await throttle(env, "größe").waitMs()).toBe(0);
  });
});
