import { describe, expect, it } from "vitest";
import { until } from "../support/wait.js";
import { AUTO_MERGE, BROKEN, sharedWorld } from "./world.js";

const world = sharedWorld();

async function withPull(rules) {
  const { token } = world.github.addUser({ login: "fine", permission: "write", token: "github_pat_abc" });
  const project = await world.project({ reactions: AUTO_MERGE, scm: { token } });
  if (rules) project.repo.setRules(rules);
  return { ...project, pull: await project.openPull() };
}

const { detailIs } = world;

describe.concurrent("a fine-grained token, which cannot read check runs", () => {
  it("gives the agent an Actions job's log, runs a flaky job again, and merges", async () => {
    const { repo, pull, runner, push, accept, writes, requests } = await withPull();
    repo.setCheck(pull.number, { name: "unit", ...BROKEN });
    const turn = await runner.nextTurn(pull.id);
    expect(turn.prompt).toContain(BROKEN.log);
    await push(turn);

    repo.setCheck(pull.number, { conclusion: "failure", log: "npm error read ECONNRESET" });
    await until("the job's second run", () => writes("/rerun").length === 1);
    accept(pull);

    await world.rondo.waitFor(pull.id, "Merged");
    const refused = requests().filter(({ path }) => path.endsWith("/check-runs"));
    expect(new Set(refused.map(({ status }) => status))).toEqual(new Set([403]));
  });

  it("merges nothing while another App's check has not passed", async () => {
    const { repo, pull, accept, caughtUp, writes } = await withPull();
    repo.setCheck(pull.number, { name: "coverage", app: "codecov", conclusion: "failure" });
    accept(pull);

    expect(await caughtUp(pull)).toMatchObject({
      ci: "pending",
      detail: "A check that the token cannot see has not passed. GitHub's page names it",
    });
    expect(writes("/merge")).toEqual([]);

    repo.setCheck(pull.number, { name: "coverage", app: "codecov" });
    await world.rondo.waitFor(pull.id, "Merged");
  });

  it("takes GitHub's word that a required check of another App has passed", async () => {
    const { repo, pull } = await withPull({ requiredChecks: ["build"] });
    repo.approve(pull.number);
    await detailIs(pull, /Required checks have not reported where the token can see it: build/);

    repo.setCheck(pull.number, { name: "build", app: "circleci" });
    await world.rondo.waitFor(pull.id, "Merged");
  });

  it("says how little it knows while a rule hides the other checks, and asks for no merge", async () => {
    const { repo, pull, accept, writes } = await withPull({ approvals: 2 });
    repo.setCheck(pull.number, { name: "coverage", app: "codecov", conclusion: "failure" });
    accept(pull);

    await world.toldOf(pull, /does not tell this token whether all checks have passed/);
    const { message } = await world.rondo.waitForEvent(pull.id, "MergeReady");
    expect(message).toBe("Approved and green, as far as the token can see");
    expect([...writes("/merge"), ...writes("/merge-async")]).toEqual([]);
  });

  it("does not wake the agent for a job that never started", async () => {
    const { repo, pull } = await withPull();
    repo.setCheck(pull.number, { conclusion: "failure", steps: [], log: null });

    await world.toldOf(pull, /The job was not started/);
    expect((await world.rondo.session(pull.id)).metrics.turns).toBe(1);
  });
});
