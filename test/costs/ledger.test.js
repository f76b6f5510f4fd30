import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { newMember } from "../accounts/people.js";
import { plainProject, runningSession } from "../support/plain-project.js";
import { startRondo } from "../support/rondo.js";
import { costsOf, usage } from "./usage.js";

let rondo;

beforeAll(async () => {
  const prices = {
    "own-model": { input: "2", output: 10, cache_read: "0.2" },
    "gpt-4o": { input: 1, output: 1 },
  };
  rondo = await startRondo({ runner: false, config: { prices } });
});
afterAll(async () => {
  expect((await rondo.data("GET", "/ledger")).balanced).toBe(true);
  await rondo.stop();
});

async function accountOf(project) {
  return (await rondo.data("GET", "/ledger")).accounts.find(
    ({ account }) => account === `expenses:${project}`,
  );
}

describe.concurrent("the ledger", () => {
  it("posts a report once, however often it is replayed", async () => {
    const { project, id, turn } = await runningSession(rondo);
    const body = usage({ usd: 0.000000007, input_tokens: 5 });
    await turn.report(body, body);
    await turn.request("POST", "/reports", { reports: [4, 5].map((seq) => ({ seq, body })) });
    await turn.complete();

    expect((await rondo.waitFor(id, "Done")).cost_usd).toBe("0.000000014");
    expect((await costsOf(rondo, `session_id=${id}`, "0.000000014")).total.input_tokens).toBe(10);
    expect(await accountOf(project.name)).toMatchObject({ debits: "0.000000014", credits: "0.00" });
  });

  // Claude Haiku 4.5 lists at $1 for input, $5 for output, $0.10 for cache reads and $1.25 for cache writes.
  it.for([
    ["claude-haiku-4-5", "0.1255"],
    ["anthropic/claude-haiku-4-5", "0.1255"],
    ["own-model", "0.206"],
    ["gpt-4o", "0.1824"],
  ])("prices the tokens of %s, with cached ones apart", async ([model, expected]) => {
    const { id, turn } = await runningSession(rondo);
    await turn.report(
      usage({
        model,
        input_tokens: 2000,
        output_tokens: 400,
        cache_read_tokens: 90_000,
        cache_write_tokens: 90_000,
      }),
    );
    await turn.complete();
    const { total } = await costsOf(rondo, `session_id=${id}`, (await rondo.waitFor(id, "Done")).cost_usd);
    expect(total).toMatchObject({ cost_usd: expected, estimated_usd: expected, cache_read_tokens: 90_000 });
  });

  it("replaces estimates with the cost that the agent names at the end", async () => {
    const { project, id, turn } = await runningSession(rondo);
    await turn.report(
      usage({ model: "own-model", input_tokens: 1_000_000 }),
      usage({ model: "unlisted", input_tokens: 7 }),
    );
    expect((await costsOf(rondo, `session_id=${id}`, "2.00")).total.unpriced_tokens).toBe(7);
    await turn.report(
      usage({ model: "own-model", usd: 1.5, settles: true }),
      usage({ model: "unlisted", usd: 0.25, settles: true }),
    );
    await turn.complete();

    expect((await rondo.waitFor(id, "Done")).cost_usd).toBe("1.75");
    const { total, rows } = await costsOf(rondo, `session_id=${id}&by=model`, "1.75");
    expect(total).toMatchObject({ estimated_usd: "0.00", unpriced_tokens: 0, input_tokens: 1_000_007 });
    expect(rows.map(({ key, cost_usd }) => [key, cost_usd])).toEqual([
      ["own-model", "1.50"],
      ["unlisted", "0.25"],
    ]);
    expect(await accountOf(project.name)).toMatchObject({ debits: "3.75", credits: "2.00", balance: "1.75" });
  });

  it("calls a cost unknown, and not zero, when its model has no price", async () => {
    const { project, id, turn } = await runningSession(rondo);
    await turn.report(usage({ model: "constructor", input_tokens: 7 }));
    await turn.complete();
    expect((await rondo.waitFor(id, "Done")).cost_usd).toBeNull();
    expect((await rondo.cli(["cost", project.name])).stdout).toMatch(
      /Total +unknown[\s\S]*7 tokens have no price/,
    );
  });

  it("adds up by session, project, user, model and day", async () => {
    const project = await plainProject(rondo);
    const runner = await project.join();
    const ids = [];
    for (const [model, usd] of [
      ["small", 0.1],
      ["large", 0.2],
    ]) {
      ids.push((await project.spawn()).id);
      await (await runner.nextTurn(ids.at(-1))).report(usage({ model, usd }));
    }
    const by = async (group) =>
      (await costsOf(rondo, `project_id=${project.name}&by=${group}`, "0.30")).rows.map(
        ({ key, cost_usd }) => [key, cost_usd],
      );

    expect(await by("session")).toEqual([
      [ids[1], "0.20"],
      [ids[0], "0.10"],
    ]);
    expect(await by("model")).toEqual([
      ["large", "0.20"],
      ["small", "0.10"],
    ]);
    expect(await by("project")).toEqual([[project.name, "0.30"]]);
    expect(await by("user")).toEqual([[expect.any(String), "0.30"]]);
    const days = (await by("day")).map(([day]) => day);
    await costsOf(rondo, `project_id=${project.name}&since=${days[0]}&until=${days.at(-1)}`, "0.30");
    await costsOf(rondo, `project_id=${project.name}&until=2020-01-01`, "0.00");
  });

  it("tells two users of one name apart", async () => {
    const { project, runner, turn } = await runningSession(rondo);
    const namesake = await newMember(rondo, "member", "Owner");
    await turn.report(usage({ usd: 2 }));
    await (await runner.nextTurn((await namesake.spawn(project.name)).id)).report(usage({ usd: 1 }));
    await costsOf(rondo, `project_id=${project.name}`, "3.00");

    const { stdout } = await rondo.cli(["cost", project.name, "--by", "user", "--csv"]);
    expect(stdout.match(/^".*",[\d.]+/gm)).toEqual(['"Owner (owner)",2.00', `"Owner (${namesake.id})",1.00`]);
  });

  it("prints CSV in which no name is a formula", async () => {
    const { project, turn } = await runningSession(rondo);
    const models = ['=HYPERLINK("x","y")', "+1", "-1", "@SUM(A1)", "\t=1", "a;=1\r\n=2"];
    await turn.report(...models.map((model, index) => usage({ model, usd: 6 - index })));
    await costsOf(rondo, `project_id=${project.name}`, "21.00");

    const [header, ...lines] = (await rondo.cli(["cost", project.name, "--by", "model", "--csv"])).stdout
      .trimEnd()
      .split("\n");
    expect(header).toMatch(/^model,cost_usd,/);
    expect(lines.map((line) => line.replace(/(,[\d.]+){6}$/, ""))).toEqual([
      `"'=HYPERLINK(""x"",""y"")",6.00`,
      `"'+1",5.00`,
      `"'-1",4.00`,
      `"'@SUM(A1)",3.00`,
      `"'=1",2.00`,
      `"a;=1 =2",1.00`,
    ]);
  });

  it.for([
    ["/costs?by=colour", 400, /by/],
    ["/costs?since=yesterday", 400, /Expected a day/],
    ["/costs?since=2026-02-01&until=2026-01-01", 400, /is after/],
    ["/costs?project_id=nowhere", 404, /Project not found/],
    ["/budgets/check?amount=-1", 400, /amount of dollars/],
  ])("refuses %s", async ([path, code, reason]) => {
    expect((await rondo.request("GET", path)).body).toEqual({ code, error: expect.stringMatching(reason) });
  });
});

describe("a forecast", () => {
  it("says that the history is too short, then gives a range and flags what is far outside it", async () => {
    const project = await plainProject(rondo);
    const runner = await project.join();
    const spend = async (usd) => {
      const { id } = await project.spawn();
      const turn = await runner.nextTurn(id);
      await turn.report(usage({ usd }));
      return { id, turn };
    };
    expect((await rondo.cli(["forecast", project.name])).stdout).toContain("Too little history: 0 of the 5");

    for (const usd of [1, 2, 3, 4, 5]) {
      const { id, turn } = await spend(usd);
      if (usd === 5) await rondo.data("DELETE", `/sessions/${id}`);
      await turn.complete();
      await rondo.waitFor(id, ({ archived_at }) => archived_at);
    }
    const [usual, dear] = [await spend(0.5), await spend(50)];
    await costsOf(rondo, `project_id=${project.name}`, "65.50");

    expect(await rondo.data("GET", `/projects/${project.name}/forecast`)).toMatchObject({
      history: 5,
      cost_usd: { low: "1.00", expected: "3.00", high: "5.00" },
      duration_secs: { expected: expect.any(Number) },
      merge_chance: 0.8,
      flagged: expect.arrayContaining([{ session_id: dear.id, unusual: expect.arrayContaining(["cost"]) }]),
    });
    const { stdout } = await rondo.cli(["forecast", "--session", usual.id]);
    expect(stdout).toMatch(/Still to spend +\$2.50, and mostly \$0.50 to \$4.50/);
    expect(stdout).not.toMatch(/Unusual.*cost/);
  });
});
