import { evictDurableObject, runDurableObjectAlarm } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { clock, newOrganization, until } from "./server.js";

const HOUR = 3600;
const DAY = 24 * HOUR;
const APP = { name: "app", repo: "/srv/git/app.git", runner_grace: "30d" };
const TIDY = { name: "tidy", cron: "0 3 * * *", prompt: "Tidy up" };
const HOOK = { plugin: "webhook", name: "hook", config: { url: "http://127.0.0.1:9/hook" } };
const TOKENS = { input_tokens: 0, output_tokens: 0, cache_read_tokens: 0, cache_write_tokens: 0 };

/** A clock that stands at noon, so that no daily line is about to fire. */
function clockAtNoon() {
  const pass = clock();
  pass(DAY + 12 * HOUR - ((Date.now() / 1000) % DAY));
  return pass;
}

/** Takes the place of the webhook's receiver. It answers with `status`, and `posts` has every attempt. */
function receiver() {
  const hook = { status: 200, posts: [], taken: [] };
  const spy = vi.spyOn(globalThis, "fetch").mockImplementation(async (_url, { body }) => {
    hook.posts.push(JSON.parse(body));
    if (hook.status === 200) hook.taken.push(JSON.parse(body));
    return new Response("", {
      status: hook.status,
      headers: hook.status === 503 ? { "retry-after": "60" } : {},
    });
  });
  onTestFinished(() => spy.mockRestore());
  return hook;
}

/** The platform's clock is not the shifted one, so the test rings the alarm. */
function ringUntil(object, look) {
  return until(async () => {
    await runDurableObjectAlarm(object);
    return look();
  });
}

describe("a schedule", () => {
  const tidyOf = async ({ data }) => (await data("GET", "/schedules?project_id=app"))[0];
  const whenTidy = (server, holds) =>
    ringUntil(server.project, async () => [await tidyOf(server)].find(holds));

  it("runs once for a week that the server has missed, and skips the next day while that run is live", async () => {
    const pass = clockAtNoon();
    const server = await newOrganization({ schedules: [TIDY] });
    const { next_run_at: due_at } = await tidyOf(server);

    pass(7 * DAY);
    await evictDurableObject(server.project);
    expect((await whenTidy(server, ({ overdue }) => overdue)).overdue).toMatchObject({
      due_at,
      reason: null,
    });
    pass(30);
    const { last_run, next_run_at } = await whenTidy(server, (tidy) => tidy.last_run);
    expect(Date.parse(next_run_at) - Date.parse(due_at)).toBe(7 * DAY * 1000);

    pass(DAY);
    await server.data("PUT", "/config", { projects: [{ ...APP, schedules: [TIDY] }] });
    expect((await whenTidy(server, ({ skipped }) => skipped)).skipped).toMatchObject({
      count: 1,
      reason: `Its last run, ${last_run.session_id}, has not ended`,
    });
    await until(async () => (await server.data("GET", "/sessions?all=true")).length > 0);
    expect(await server.data("GET", "/sessions?all=true")).toMatchObject([{ schedule: "tidy" }]);
  });

  it("keeps a run that its budget refuses, tells a person once, and starts it when the budget allows", async () => {
    const pass = clockAtNoon();
    const hook = receiver();
    const server = await newOrganization();
    const configure = (limit_usd) =>
      server.data("PUT", "/config", {
        projects: [{ ...APP, schedules: [TIDY] }],
        budgets: [{ scope: "global", period: "total", limit_usd }],
        notifiers: [HOOK],
        notification_routing: { schedule: ["hook"] },
      });
    await configure("0");

    for (const day of [1, 2]) {
      pass(DAY);
      await ringUntil(server.project, async () => {
        pass(30);
        const { overdue, next_run_at } = await tidyOf(server);
        return overdue?.reason && Date.parse(next_run_at) > Date.now() && hook.taken.length > 0;
      });
      const { failed } = await server.data("GET", "/digest?since=1h");
      expect(failed, `day ${day}`).toMatchObject([
        { kind: "schedule", id: "tidy", detail: expect.stringMatching(/budget/i) },
      ]);
    }
    expect((await server.request("POST", "/projects/app/schedules/tidy/run")).status).toBe(402);

    await configure("5");
    expect(await whenTidy(server, (tidy) => tidy.last_run)).toMatchObject({ overdue: null });
    expect(hook.taken).toMatchObject([
      { reaction: "schedule", message: expect.stringMatching(/tidy could not start.*budget/i) },
    ]);
  });

  it("stands in the brake's line, which a person's run passes", async () => {
    const pass = clockAtNoon();
    const names = ["tidy", "second", "third"];
    const server = await newOrganization({
      schedules: [...names.map((name) => ({ ...TIDY, name })), { ...TIDY, name: "rare", cron: "0 3 29 2 *" }],
      brake: { starts_per_hour: 1 },
    });
    const held = async () => (await server.data("GET", "/digest")).held;
    const run = (name) => server.data("POST", `/projects/app/schedules/${name}/run`);

    pass(15 * HOUR + 1);
    await ringUntil(server.project, async () => {
      pass(1);
      return (await held()).length === 2;
    });
    const waits = await held();
    expect(waits).toMatchObject(
      Array(2).fill({ reason: "brake", since: expect.any(String), requested_by: null }),
    );
    expect(await run("rare")).toMatchObject({ turn: "queued", requested_by: { name: "Owner" } });

    const { schedule } = await server.data("GET", `/sessions/${waits[1].id}`);
    expect(await run(schedule)).toMatchObject({ id: waits[1].id, turn: "queued" });
    expect(await held()).toMatchObject([{ id: waits[0].id }]);
    pass(HOUR);
    await ringUntil(server.project, async () => (await held()).length === 0);
  });

  it("keeps its place in the brake's line, and its project's pause, through a move", async () => {
    const pass = clockAtNoon();
    const schedules = [0, 1, 2, 3, 4].map((minute) => ({
      ...TIDY,
      name: `s${minute}`,
      cron: `${minute} 3 * * *`,
    }));
    const settings = { schedules, brake: { starts_per_hour: 1 } };
    const [old, next] = [await newOrganization(settings), await newOrganization()];
    pass(15 * HOUR - 60);
    for (const index of schedules.keys()) {
      pass(60);
      await ringUntil(old.project, async () => {
        const { last_run, overdue } = (await old.data("GET", "/schedules"))[index];
        if (overdue) pass(1);
        return last_run;
      });
    }
    await old.data("POST", "/pause", { project_id: "app" });
    const manifest = await old.data("POST", "/backups", { move: true });
    const { state } = await old.data("GET", "/backups/projects/app");

    await next.data("PUT", "/config", { projects: [{ ...APP, brake: settings.brake }] });
    await next.data("POST", "/restores", manifest);
    await next.data("PUT", `/restores/${manifest.id}/pages/0`, { kind: "project", project: "app", state });
    await next.data("POST", `/restores/${manifest.id}/finish`);
    const details = async () => (await next.data("GET", "/sessions")).map(({ detail }) => detail).reverse();
    expect(await details()).toEqual(Array(5).fill("Owner has paused the project"));

    await next.data("POST", "/resume", { project_id: "app" });
    await until(async () => (await details()).every((detail) => !detail.includes("paused")));
    expect((await details()).slice(1)).toEqual([
      "Queued: app has reached its brake.starts_per_hour of 1",
      ...Array(3).fill("Queued behind earlier sessions that started by themselves"),
    ]);
  });

  it.for([{ project_id: "app" }, {}])("has one run after the days of a pause of %j", async (place) => {
    const pass = clockAtNoon();
    const server = await newOrganization({ schedules: [TIDY] });
    const [{ since }] = await server.data("POST", "/pause", { ...place, reason: "Release week" });

    for (const count of [0, 1, 2]) {
      pass(DAY);
      await whenTidy(server, ({ last_run, skipped }) => {
        pass(10);
        return last_run && (skipped?.count ?? 0) === count;
      });
    }
    const { last_run, skipped } = await tidyOf(server);
    expect(skipped.reason).toMatch(/is held back. Owner has paused the .*: Release week$/);
    expect((await server.request("POST", "/projects/app/schedules/tidy/run")).status).toBe(409);
    expect(await server.data("GET", "/digest?project_id=app")).toMatchObject({
      paused: [{ project_id: place.project_id ?? null, since, waits_for: ["Owner"] }],
      held: [{ id: last_run.session_id, reason: "halted", waits_for: ["Owner"], since: expect.any(String) }],
    });

    await server.data("POST", "/resume", place);
    expect(await server.data("GET", "/digest")).toMatchObject({ paused: [], held: [] });
    expect(await server.data("GET", "/sessions?all=true")).toMatchObject([
      { id: last_run.session_id, turn: "queued" },
    ]);
  });

  it("starts nothing in an archived project, says so, and runs once when the project is back", async () => {
    const pass = clockAtNoon();
    const server = await newOrganization({ schedules: [TIDY] });
    await server.data("PUT", "/config", { projects: [] });
    pass(3 * DAY);
    await runDurableObjectAlarm(server.project);

    expect(await server.data("GET", "/schedules")).toEqual([]);
    expect(await tidyOf(server)).toMatchObject({
      next_run_at: null,
      last_run: null,
      overdue: { retry_at: null },
    });
    expect((await tidyOf(server)).overdue.reason).toContain("archived");
    expect((await server.request("POST", "/projects/app/schedules/tidy/run")).status).toBe(409);

    await server.data("PUT", "/config", { projects: [{ ...APP, schedules: [TIDY] }] });
    expect(await whenTidy(server, (tidy) => tidy.last_run)).toMatchObject({ overdue: null, skipped: null });
  });
});

describe("the digest", () => {
  async function withDigest(more = {}) {
    const server = await newOrganization();
    const projects = [APP, { ...APP, name: "other" }];
    const config = {
      projects,
      notifiers: [HOOK],
      digest: { cron: "0 8 * * *", notifiers: ["hook"] },
      ...more,
    };
    await server.data("PUT", "/config", config);
    return server;
  }

  async function killOne({ data, spawn }) {
    const { id } = await spawn();
    await data("DELETE", `/sessions/${id}`);
    return id;
  }

  const failedIn = ({ digest }) => digest.failed.map(({ id }) => id);

  it("leaves nothing between two, through an outage, a refusal and days that the server has missed", async () => {
    const pass = clockAtNoon();
    const hook = receiver();
    const server = await withDigest();
    const day = async (days, look) => {
      const id = await killOne(server);
      pass(days * DAY);
      await ringUntil(server.object, look);
      return id;
    };

    const first = await day(3, () => hook.taken.length === 1);
    hook.status = 503;
    const second = await day(1, () => hook.posts.length === 2);
    hook.status = 200;
    const third = await day(1, () => {
      pass(60);
      return hook.taken.length === 3;
    });
    hook.status = 404;
    const lostEvents = () => server.data("GET", "/events?topic=rondo.reactions.organization.escalated");
    const fourth = await day(1, async () => (await lostEvents()).length === 1);
    hook.status = 200;
    await evictDurableObject(server.object);
    const fifth = await day(1, () => hook.taken.length === 4);

    expect(hook.taken.map(failedIn)).toEqual([[first], [second], [third], [fifth, fourth]]);
    expect(hook.taken[1]).toEqual(hook.posts[1]);
    const periods = hook.taken.map(({ digest }) => digest);
    expect(periods.slice(1).map(({ since }) => since)).toEqual(
      periods.slice(0, -1).map(({ until }) => until),
    );
    expect((await lostEvents())[0].message).toMatch(/did not reach the notifier hook.*404/);
  });

  it("tells a notifier of a pause, and leaves it out of another project's", async () => {
    const pass = clockAtNoon();
    const hook = receiver();
    const server = await withDigest();
    await server.data("POST", "/pause", { project_id: "other" });
    pass(DAY);
    await ringUntil(server.object, () => hook.taken.length === 1);

    expect(hook.taken[0].message).toMatch(/ Paused: other.$/);
    expect((await server.data("GET", "/digest?project_id=app")).paused).toEqual([]);
  });

  it("adds up to the ledger when an estimate in one digest is replaced in the next", async () => {
    const pass = clockAtNoon();
    const hook = receiver();
    const server = await withDigest({ prices: { m: { input: "1", output: "1" } } });
    await server.spawn();
    const runner = await server.join("runner");
    const { job_id } = await runner.begin();
    const report = (seq, usage, settles) => {
      const body = { type: "usage", usage: { ...TOKENS, model: "m", ...usage }, settles };
      return server.data(
        "POST",
        `/runner/jobs/${job_id}/reports`,
        { reports: [{ seq, body }] },
        runner.token,
      );
    };

    await report(1, { input_tokens: 3e6, cost_nano_usd: null });
    pass(DAY);
    await ringUntil(server.object, () => hook.taken.length === 1);
    await report(2, { cost_nano_usd: 5e9 }, true);
    pass(DAY);
    await ringUntil(server.object, () => hook.taken.length === 2);

    expect(hook.taken.map(({ digest }) => digest.cost.cost_usd)).toEqual(["3.00", "2.00"]);
    expect(hook.taken[0].message).toContain("Cost: $3.00 ($3.00 of it from listed prices).");
    expect((await server.data("GET", "/costs")).total.cost_usd).toBe("5.00");
  });

  it("reads no more rows for 5,000 sessions that ended earlier, and counts all of a long list", async () => {
    const server = await newOrganization();
    const numbers = "with recursive n(i) as (select 1 union all select i + 1 from n where i < ?2)";
    const insert = (count, prefix, status, endedAt, view = {}) => {
      const whole = { project_id: "app", title: "T", detail: "", branch: "b", attention: null, ...view };
      const json = JSON.stringify({ ...whole, status, archived_at: endedAt, cost_usd: "0.01" });
      const bound = (query, ...more) =>
        env.DB.prepare(query).bind(server.id, count, prefix, endedAt, ...more);
      return env.DB.batch([
        bound(
          `${numbers} insert into sessions select ?1, ?3 || i, 'app', null, ?5, coalesce(?4, ''), ?4, json_set(?6, '$.id', ?3 || i) from n`,
          status,
          json,
        ),
        bound(
          `${numbers} insert into cost_entries (organization_id, id, session_id, project_id, ${Object.keys(TOKENS)}, nano_usd, estimated_nano_usd, unpriced_tokens, timestamp)
           select ?1, ?3 || i, ?3 || i, 'app', 0, 0, 0, 0, 10000001, 0, 0, coalesce(?4, '') from n`,
        ),
      ]);
    };
    await insert(40, "new", "Merged", new Date(Date.now() - 60_000).toISOString());
    await insert(1, "held", "Spawning", null, { next: { step: "wait", reason: "brake" } });
    await insert(1, "busy", "PrOpen", null, { next: { step: "wait", reason: "ci_pending" } });

    /** Runs each of the digest's queries once more, to learn how many rows it reads. */
    async function measure(path) {
      const statements = [];
      const prepare = env.DB.prepare.bind(env.DB);
      const spy = vi.spyOn(env.DB, "prepare").mockImplementation((query) => ({
        bind: (...values) => statements.push(prepare(query).bind(...values)) && statements.at(-1),
      }));
      const digest = await server.data("GET", path).finally(() => spy.mockRestore());
      const results = await env.DB.batch(statements);
      expect(results.length).toBeGreaterThan(8);
      return { digest, rows: results.reduce((sum, { meta }) => sum + meta.rows_read, 0) };
    }

    const paths = ["/digest?limit=30", "/digest?limit=30&project_id=app"];
    const before = [await measure(paths[0]), await measure(paths[1])];
    await insert(5000, "old", "Merged", "2020-01-01T00:00:00.000Z");
    for (const [index, path] of paths.entries()) {
      const { digest, rows } = await measure(path);
      expect(rows).toBeLessThan(before[index].rows + 20);
      expect(digest).toMatchObject({
        counts: { merged: 40, held: 1, waiting: 0 },
        held: [{ id: "held1", reason: "brake", since: null }],
        cost: { cost_usd: "0.40000004" },
      });
      expect(digest.merged).toHaveLength(30);
    }
    expect((await server.data("GET", "/digest?since=2019-01-01")).counts.merged).toBe(5040);
  });
});
