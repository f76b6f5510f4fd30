import { existsSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { answering, scriptedAgent, task, verdict } from "../backlog/agent.js";
import { backlogOf } from "../backlog/backlog.js";
import { git } from "../support/git.js";
import { startGitHub } from "../support/github/index.js";
import { scmConfig, WEBHOOK_SECRET } from "../support/github-project.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { buildOfCommit, hasCommit } from "./former-build.js";
import { broken } from "./playing.js";

/** The releases whose runners the server must still serve, each with its commit. */
const RELEASES = [["0.1.0", "ad4db97"]];

const SCRIPTS = {
  triage: answering({ groups: [] }),
  design: answering({
    criteria: ["t1.txt is right"],
    design: { needed: false, reason: "Small", document: "" },
  }),
  plan: answering({ tasks: [task("t1")] }),
  turn: `if grep -q "expected right" "$ASKED"; then echo right; else echo wrong; fi > t1.txt
echo "Wrote t1.txt"`,
  validate: answering(verdict(true)),
  review: answering({ findings: [] }),
};

let github;
let rondo;

beforeAll(async () => {
  [github, rondo] = await Promise.all([startGitHub(), startRondo({ runner: false })]);
});

afterAll(() => rondo.stop().finally(() => github.stop()));

describe.for(RELEASES)("the runner of %s", ([version, commit]) => {
  it("does every kind of job for the present server: asks, turns, a clean-up and a ship", async ({
    skip,
    onTestFinished,
  }) => {
    if (!hasCommit(commit))
      skip(
        `its source is not here: this checkout's history lacks ${commit}. Run git fetch --unshallow, or use a full clone`,
      );
    const script = await buildOfCommit(commit, ["programs"]);
    const { token } = await rondo.data("POST", "/runners/join-tokens", {});
    const runner = rondo.launch(["runner", "--token", token, "--data", join(rondo.folder, commit)], {
      script,
    });
    onTestFinished(() => runner.stop());

    const repo = github.createRepository();
    repo.openIssue({ title: `Serve ${version}` });
    const agent = scriptedAgent(rondo.folder, SCRIPTS);
    const { webhook_url } = await rondo.addProject({
      ...{ name: commit, repo: repo.cloneUrl, runtime: "process", ...agent.settings },
      scm_config: scmConfig(github, repo),
      checks: ["test -e t1.txt"],
      review: { single: true },
    });
    repo.setWebhook({ url: webhook_url, secret: WEBHOOK_SECRET });
    await runner.waitForOutput(/Taking jobs/);

    const backlog = backlogOf(rondo, commit);
    await backlog.run();
    for (const kind of ["triage_approval", "milestone_approval", "plan_approval", "criteria_confirmation"])
      await backlog.approve(await backlog.decision(kind));
    const isOpen = ({ project_id, review }) => project_id === commit && review !== null;
    const change = await until("the pull request", async () =>
      (await rondo.data("GET", "/sessions")).find(isOpen),
    );
    expect([repo.file("t1.txt", change.branch), existsSync(change.workspace_path)]).toEqual([
      "wrong\n",
      true,
    ]);

    repo.setCheck(change.pr_number, broken("right"));
    await until("the fix", () => repo.file("t1.txt", change.branch) === "right\n");
    await rondo.waitFor(change.id, ({ turn }) => turn === null);
    repo.merge(change.pr_number);
    await rondo.waitForEvent(change.id, "SessionCleaned");
    expect(existsSync(change.workspace_path)).toBe(false);

    await backlog.approve(await backlog.decision("ship_confirmation"));
    await until("the idle state", async () => (await backlog.orchestrator()).state === "idle");
    expect(git(repo.barePath, "rev-parse", "v0.1.0^{commit}")).toBe(repo.sha("main"));
    expect(repo.file("MILESTONES.md")).toContain(`Serve ${version}`);

    const calls = Object.keys(SCRIPTS).map((purpose) => [purpose, agent.prompts(purpose).length]);
    expect(Object.fromEntries(calls)).toEqual({
      triage: 1,
      design: 1,
      plan: 1,
      turn: 2,
      validate: 1,
      review: 1,
    });
    expect(await rondo.session(change.id)).toMatchObject({ status: "Merged", cost_usd: "0.04" });
    expect((await rondo.transcript(change.id)).map(({ text }) => text)).toContain("Wrote t1.txt");
    expect(runner.stderr.split("\n").filter((line) => /"level":"(warn|error)"/.test(line))).toEqual([]);
    expect(github.violations).toEqual([]);
  });
});
