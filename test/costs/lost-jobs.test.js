import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { setUpFleet } from "../runner/fleet.js";
import { runningSession } from "../support/plain-project.js";
import { until } from "../support/wait.js";
import { costsOf, usage } from "./usage.js";

const fleet = setUpFleet({
  runner: null,
  server: () => ({ config: { prices: { m: { input: "1", output: "1" } } } }),
});

/** A session whose first turn has sent `bodies` as its reports 4 and on, and was then given to the runner anew. */
async function afterLoss(...bodies) {
  const { rondo } = fleet;
  const { project, runner, id, turn } = await runningSession(rondo);
  await turn.report(...bodies);
  await turn.release();
  const next = await runner.nextTurn(id);
  const reportLate = async (first, ...late) => {
    const reports = late.map((body, index) => ({ seq: first + index, body }));
    return (await turn.request("POST", "/reports", { reports })).status;
  };
  return { rondo, project, runner, id, turn, next, reportLate };
}

describe.concurrent("a turn that has lost its fence", () => {
  it("is refused, and charged once for what it had not reported", async () => {
    const { rondo, project, id, turn, next, reportLate } = await afterLoss(usage({ usd: 1 }));
    const late = [
      usage({ usd: 1 }),
      { type: "conversation", id: "stale" },
      usage({ usd: 2, input_tokens: 7 }),
    ];
    expect([await reportLate(4, ...late), await reportLate(4, ...late)]).toEqual([409, 409]);

    const stranger = await project.join();
    const forged = { reports: [{ seq: 9, body: usage({ usd: 50 }) }] };
    expect((await stranger.request("POST", `/jobs/${turn.job_id}/reports`, forged)).status).toBe(409);
    await next.report(usage({ usd: 4 }));
    await next.complete();

    expect(await rondo.waitFor(id, "Done")).toMatchObject({ cost_usd: "7.00", metrics: { input_tokens: 7 } });
    await costsOf(rondo, `session_id=${id}`, "7.00");
  });

  it("settles its own estimates and no other turn's, also after the session is cleaned up", async () => {
    const { rondo, runner, id, next, reportLate } = await afterLoss(usage({ input_tokens: 3_000_000 }));
    await next.report(usage({ input_tokens: 1_000_000 }));
    await next.complete();
    await (await runner.nextJob(id)).finish({ kind: "cleaned", kept: null });
    await rondo.waitForEvent(id, "SessionCleaned");

    await reportLate(5, usage({ usd: 2, settles: true }), {
      type: "finished",
      outcome: { kind: "cancelled" },
    });
    expect((await costsOf(rondo, `session_id=${id}`, "3.00")).total.estimated_usd).toBe("1.00");
    expect(await rondo.session(id)).toMatchObject({ status: "Done", cost_usd: "3.00" });
  });

  it("leaves the cost unknown while another turn has tokens without a price", async () => {
    const unpriced = usage({ model: "unlisted", input_tokens: 7 });
    const { rondo, id, next, reportLate } = await afterLoss(unpriced);
    await next.report(unpriced);
    await reportLate(5, usage({ model: "unlisted", usd: 2, settles: true }));
    await next.complete();
    expect((await rondo.waitFor(id, "Done")).cost_usd).toBeNull();
  });

  it("has its spooled usage sent by a runner that comes back", async () => {
    const script = `[ $TURN = 1 ] || { echo done > done; exit; }
      mark started; gate away
      for n in $(seq 150); do echo '{"type":"usage","model":"m","input_tokens":1,"cost_usd":0.01}'; done
      mark spent; gate never`;
    const project = await fleet.addProject(script, { runner_grace: 1, checkout: false });
    const lost = await fleet.addRunner({ projects: [project.name] });
    const session = await project.spawn();
    await session.marked("started");
    await lost.process.stop("SIGKILL");
    session.open("away");
    await session.marked("spent");
    await fleet.addRunner({ projects: [project.name] });
    await session.waitFor("Done");

    await lost.start();
    await until("the old job's end", () => readdirSync(join(lost.dataDir, "jobs")).length === 0);
    expect((await costsOf(fleet.rondo, `session_id=${session.id}`, "1.50")).total.input_tokens).toBe(150);
  });
});
