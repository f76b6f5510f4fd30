import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { isRunning, setUpFleet } from "../runner/fleet.js";
import { git } from "../support/git.js";
import { say, shell, startModel } from "../support/model.js";
import { until } from "../support/wait.js";

const budgets = [];
let model;

const fleet = setUpFleet({
  async server() {
    model = await startModel([
      { when: "cut short", steps: [say("Finished")] },
      { steps: [shell("echo half > half.txt"), shell("sleep 600")] },
    ]);
    return { model, agents: ["claude"] };
  },
});
afterAll(() => model.stop());

async function spawnWithin(limit_usd, script, settings) {
  const project = await fleet.addProject(script, settings);
  const budget = { scope: "project", project: project.name, limit_usd };
  budgets.push(budget);
  await fleet.rondo.configure({ budgets });
  const raise = () => {
    budget.limit_usd = 100;
    return fleet.rondo.configure({ budgets });
  };
  return { ...project, raise, session: await project.spawn() };
}

const held = ({ attention }) => attention?.includes("is spent");

describe.concurrent("when a report crosses the limit, the runner", () => {
  it("ends the agent, keeps its work, and goes on once the limit is raised", async () => {
    const script = `[ $TURN = 1 ] || exit 0; echo half > half.txt; mark pid $$; echo '{"type":"usage","cost_usd":2}'; gate never`;
    const { bare, raise, session } = await spawnWithin(1, script);
    expect(await session.waitFor(held)).toMatchObject({ cost_usd: "2.00" });
    expect(isRunning(await session.marked("pid"))).toBe(false);

    await raise();
    await session.waitFor("Done");
    expect(git(bare, "show", `${session.branch}:half.txt`)).toBe("half");
  });

  it("stops the real Claude Code before it has named a cost", async () => {
    const settings = { agent: "claude-code", agent_config: { model: "claude-sonnet-4-6" } };
    // Each scripted reply costs $0.0045 at that model's prices.
    const { bare, raise, session } = await spawnWithin("0.008", "", settings);
    expect(Number((await session.waitFor(held)).cost_usd)).toBeGreaterThanOrEqual(0.008);

    await raise();
    await session.waitFor("Done");
    expect(git(bare, "show", `${session.branch}:half.txt`)).toBe("half");
  });

  it("still checks and pushes what an agent has finished", async () => {
    const checks = ['while [ ! -e "$HOME/checked" ]; do sleep 0.1; done'];
    const { name, session } = await spawnWithin(1, "echo x > x", { checks });
    await session.waitFor(({ detail }) => detail.startsWith("Running check"));
    budgets.find(({ project }) => project === name).limit_usd = 0;
    await fleet.rondo.configure({ budgets });
    const job = join(fleet.runner.dataDir, "jobs", `${name}.${session.id}.1`);
    await until("the runner to hear of it", () => existsSync(join(job, "over-budget.json")));

    writeFileSync(join(fleet.rondo.home, "checked"), "");
    expect((await session.waitFor("Done")).metrics.turns).toBe(1);
  });
});
