import { describe, expect, it } from "vitest";
import { configSchema } from "../../../src/core/model/settings/schema.ts";
import { nextTime } from "../../../src/core/model/settings/values/cron.ts";
import {
  afterFailure,
  afterSkip,
  afterStart,
  beginAttempt,
  followSettings,
  passTime,
  wakeTimeOf,
} from "../../../src/core/schedules/runs.ts";

const TIDY = { name: "tidy", cron: "0 3 * * *", timezone: "UTC", prompt: "Tidy up" };
const at = (text) => Date.parse(`${text}Z`);

function problemsOf(schedules, top = {}) {
  const { error } = configSchema.safeParse({ projects: [{ name: "app", repo: "/a", schedules }], ...top });
  return (error?.issues ?? []).map(({ path, message }) => `${path.join(".")}: ${message}`);
}

describe("the settings", () => {
  it.for([
    [{ cron: "0 3 * *" }, /cron: Expected a cron line of minute, hour/],
    [{ cron: "" }, /cron: Expected a cron line/],
    [{ cron: 3 }, /cron: Expected a cron line/],
    [{ cron: "2030-01-01T03:00:00" }, /cron: Expected a cron line/],
    [{ cron: "0 0 3 1 1 * 2020" }, /cron: Expected a cron line/],
    [{ cron: "@reboot" }, /cron: Expected a cron line/],
    [{ cron: "61 3 * * *" }, /cron: The minute of this cron line cannot be 61/],
    [{ cron: "0 3 * * 8" }, /cron: The weekday of this cron line cannot be 8/],
    [{ cron: "*/0 3 * * *" }, /cron: The minute of this cron line cannot be \*\/0/],
    [{ cron: "0 0 30 2 *" }, /cron: This cron line never fires/],
    [{ cron: "*/5 0 31 4,6 *" }, /cron: This cron line never fires/],
    [{ timezone: "Europe/Berlim" }, /timezone: Unknown time zone/],
    [{ timezone: "+02:00" }, /timezone: Unknown time zone/],
    [{ cron: "0 3 * * ? *" }, /cron: Only a day or a weekday can be \?/],
    [{ cron: "0 3 ? * * *" }, /cron: Only a day or a weekday can be \?/],
    [{ timezone: "BST" }, /timezone: Unknown time zone/],
    [{ timezone: "" }, /timezone: Unknown time zone/],
    [{ name: ".." }, /name: Use up to 64 characters/],
    [{ prompt: " " }, /prompt: It is empty/],
  ])("refuse %j", ([change, message]) => {
    expect(problemsOf([{ ...TIDY, ...change }])).toEqual([expect.stringMatching(message)]);
  });

  it.for([
    "0 3 * * MON-FRI",
    "0 0 3 ? * MON",
    "@daily",
    "5/15 9-17 * * *",
    " 0  0\t29 2 * ",
    "*/2 * * * * *",
    "0 3 L * *",
  ])("take %j", (cron) => expect(problemsOf([{ ...TIDY, cron }])).toEqual([]));

  it("refuse a name twice, and a digest that would go nowhere", () => {
    expect(problemsOf([TIDY, TIDY])).toEqual([
      "projects.0.schedules.1.name: Another schedule of this project is called tidy",
    ]);
    expect(problemsOf([], { digest: { cron: "0 8 * * *" } })[0]).toMatch(/^digest: It would go nowhere/);
    expect(problemsOf([], { digest: { cron: "0 8 * * *", notifiers: ["team"] } })[0]).toMatch(
      /^digest.notifiers.0: No notifier is called team/,
    );
  });
});

describe("daylight saving", () => {
  function timesOf(cron, timezone, from, until) {
    const times = [];
    for (let time = at(from); ; times.push(time)) {
      time = nextTime({ cron, timezone }, time);
      if (time >= at(until)) return times;
    }
  }

  const ZONES = ["Europe/Berlin", "America/New_York", "Australia/Lord_Howe", "America/Santiago"];
  const LINES = ["30 2 * * *", "30 1 * * *", "15 0 * * *", "30 2,14 * * *", "30 */2 * * *", "30 23 * * *"];

  it.for(ZONES.flatMap((zone) => LINES.map((cron) => [cron, zone])))(
    "leaves %s in %s the same number of runs on every day",
    ([cron, timeZone]) => {
      const day = new Intl.DateTimeFormat("en-CA", { timeZone });
      for (const [from, until] of [
        ["2027-03-12T00:00", "2027-04-07T00:00"],
        ["2027-09-02T00:00", "2027-11-10T00:00"],
      ]) {
        const days = Map.groupBy(timesOf(cron, timeZone, from, until), (time) => day.format(time));
        const counts = [...days.values()].slice(1, -1).map(({ length }) => length);
        expect(new Set(counts).size).toBe(1);
        const dates = [...days.keys()].map(Date.parse);
        expect(days.size).toBe((dates.at(-1) - dates[0]) / 86_400_000 + 1);
      }
    },
  );

  it("runs a time that does not exist when the clock has jumped, and a repeated one the first time", () => {
    expect(timesOf("*/30 2 * * *", "Europe/Berlin", "2027-03-27T12:00", "2027-03-28T12:00")).toEqual([
      at("2027-03-28T01:00"),
    ]);
    expect(timesOf("*/30 2 * * *", "Europe/Berlin", "2027-10-30T12:00", "2027-10-31T12:00")).toEqual([
      at("2027-10-31T00:00"),
      at("2027-10-31T00:30"),
    ]);
  });

  it.for(["2027-03-28", "2027-10-31"])("keeps an hourly line an hour apart on %s", (day) => {
    const times = timesOf("30 * * * *", "Europe/Berlin", `${day}T00:00`, `${day}T04:00`);
    expect(times).toEqual(["00", "01", "02", "03"].map((hour) => at(`${day}T${hour}:30`)));
  });
});

describe("a schedule", () => {
  const MONDAY = at("2027-01-04T12:00");
  const DUE = at("2027-01-05T03:00");
  const [fresh] = followSettings([], [TIDY], MONDAY);

  it("does not run for the past when it is new, and is due at its time", () => {
    expect(fresh.owed).toBeNull();
    expect(wakeTimeOf([fresh])).toBe(DUE);
    expect(beginAttempt(passTime(fresh, DUE - 1), DUE - 1)).toBeNull();
    expect(beginAttempt(passTime(fresh, DUE), DUE).owed.dueAt).toBe(DUE);
  });

  it("owes one run for a week that it has missed, once the settings have had time to arrive", () => {
    const now = at("2027-01-12T09:00");
    const missed = passTime(fresh, now);
    expect(beginAttempt(missed, now)).toBeNull();
    expect(wakeTimeOf([missed])).toBe(now + 30_000);
    expect(beginAttempt(followSettings([missed], [TIDY], now)[0], now).owed.dueAt).toBe(DUE);
    expect(wakeTimeOf([afterStart(missed, "app-1", now)])).toBe(at("2027-01-13T03:00"));
  });

  it("loses nothing to the same settings or a new prompt, and owes nothing after a new line", () => {
    const now = DUE + 5000;
    const owedAfter = (change) => followSettings([fresh], [{ ...TIDY, ...change }], now)[0].owed;
    expect(owedAfter({})).toMatchObject({ dueAt: DUE, tryAt: now });
    expect(owedAfter({ prompt: "Other" })).toMatchObject({ dueAt: DUE });
    expect(owedAfter({ cron: "0 2 * * *" })).toBeNull();
    expect(owedAfter({ timezone: "Europe/Berlin" })).toBeNull();
  });

  it("does not run a time again when the clock is set back", () => {
    const ran = afterStart(passTime(fresh, DUE), "app-1", DUE);
    const [after] = followSettings([ran], [TIDY], DUE - 60_000);
    expect(passTime(after, DUE).owed).toBeNull();
  });

  it("keeps a run that cannot start for days, as one run, and tries it at most every ten minutes in the end", () => {
    let state = fresh;
    const attempts = [];
    for (let now = DUE; now < DUE + 3 * 86_400_000; now = wakeTimeOf([state])) {
      state = passTime(state, now);
      const begun = beginAttempt(state, now);
      if (begun) attempts.push(now);
      if (begun) state = afterFailure(begun, "No money", now);
    }
    expect(state.owed).toMatchObject({ dueAt: DUE, failure: { reason: "No money", since: DUE } });
    expect([attempts[1] - attempts[0], attempts.at(-1) - attempts.at(-2)]).toEqual([30_000, 600_000]);
  });

  it("counts the times that it skips until it runs again", () => {
    const skipped = afterSkip(afterSkip(passTime(fresh, DUE), "Open", DUE), "Still open", DUE + 1);
    expect(skipped).toMatchObject({ owed: null, skipped: { count: 2, reason: "Still open" } });
    expect(afterStart(skipped, "app-2", DUE + 2).skipped).toBeNull();
  });

  it("remembers its last run while it is out of the settings, and owes nothing for that time", () => {
    const removed = followSettings([afterStart(fresh, "app-1", MONDAY)], [], MONDAY);
    expect(wakeTimeOf(removed)).toBeNull();
    expect(followSettings(removed, [TIDY], DUE + 1)).toMatchObject([
      { owed: null, lastRun: { sessionId: "app-1" } },
    ]);
  });
});
