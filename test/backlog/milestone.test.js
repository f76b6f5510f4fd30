import { afterAll, beforeAll, expect, it } from "vitest";
import { STATES } from "../../src/core/model/backlog/milestone-states.ts";
import { jsonOf } from "../cli/scratch.js";
import { git } from "../support/git.js";
import { startGitHub } from "../support/github/index.js";
import { scmConfig } from "../support/github-project.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { answering, scriptedAgent, task, verdict } from "./agent.js";
import { backlogOf } from "./backlog.js";

const SCRIPTS = {
  triage: `IDS=$(grep -E '^wi-[0-9a-f]+: (Alpha|Beta|Gamma)' "$ASKED" | cut -d: -f1 | sed 's/.*/"&"/' | paste -sd, -)
echo "{\\"groups\\":[{\\"name\\":\\"Letters\\",\\"goal\\":\\"Have three letters\\",\\"items\\":[$IDS]}]}"`,
  design: answering({
    criteria: ["Each letter has a file"],
    design: { needed: true, reason: "They share a format", document: "Letters are plain text." },
  }),
  // Alpha's first answer has a cycle. Its plan has one task until a person asks for two.
  plan: `if grep -q "Split it in two" "$ASKED"; then ${answering({ summary: "Two steps", tasks: [task("a2", { depends_on: ["a1"] }), task("a1")] })}
elif grep -q "form a cycle: a1 -> a1" "$ASKED"; then ${answering({ tasks: [task("a1")] })}
elif grep -q "^Alpha" "$ASKED"; then ${answering({ tasks: [task("a1", { depends_on: ["a1"] })] })}
elif grep -q "^Beta" "$ASKED"; then ${answering({ tasks: [task("b1")] })}
else ${answering({ tasks: [task("c1")] })}
fi`,
  // b1 is right at its second try, and c1 breaks the checks until a person says how. a2 lasts until the restart.
  turn: `ID=$(sed -n 's/^## Task \\([a-z0-9]*\\):.*/\\1/p' "$ASKED" | tail -1)
if [ "$ID" = a2 ]; then touch "$DIR/in-a2"; until [ -e "$DIR/restarted" ]; do sleep 0.1; done; fi
if [ "$ID" = b1 ] && [ ! -e b1.txt ]; then echo wrong > b1.txt; else echo right > "$ID.txt"; fi
if [ "$ID" = c1 ]; then touch broken; fi
if grep -q "Delete the file called broken" "$ASKED"; then rm broken; fi`,
  validate: `if grep -q '+wrong' "$ASKED"; then ${answering(verdict(false, "It says wrong"))}
else ${answering(verdict(true))}
fi`,
  review: answering({ findings: [] }),
};

let github;
let rondo;

beforeAll(async () => {
  [github, rondo] = await Promise.all([startGitHub(), startRondo({ slots: 3 })]);
});

afterAll(() => rondo.stop().finally(() => github.stop()));

it("takes three issues through all ten states to a pushed tag, and repeats no finished task", async () => {
  const repo = github.createRepository({ files: { "docs/VISION.md": "Letters for everybody.\n" } });
  for (const title of ["Alpha", "Beta", "Gamma", "Delta"]) repo.openIssue({ title, body: "Please." });
  const agent = scriptedAgent(rondo.folder, SCRIPTS);
  await rondo.addProject({
    ...{ name: "app", repo: repo.cloneUrl, runtime: "process", ...agent.settings },
    scm_config: scmConfig(github, repo, { ci: "none", poll_interval: 0.5 }),
    checks: ["test ! -e broken"],
    validation: { maxRetries: 1 },
    review: { single: true },
    plan: { parallelism: 3 },
  });
  const backlog = backlogOf(rondo, "app");
  const about = (title) => (decision) => decision.title.startsWith(title);

  const first = await rondo.cli(["orchestrator", "run"]);
  expect(first.stdout).toMatch(/^idle → intake\nintake → triage\n/);
  expect(first.stdout).toContain("1. Letters: Have three letters");
  const { id } = await backlog.decision("triage_approval");
  const scope = ["--items", "1,2,3", "--milestone-id", "0.25.0", "--goal", "Three files"];
  await jsonOf(rondo.cli(["orchestrator", "approve", id.slice(0, 10), ...scope, "--json"]));

  const setup = await backlog.decision("milestone_approval");
  expect(setup.detail).toContain("A design document (TDD) is recommended. They share a format");
  await backlog.approve(setup);

  const coarse = await backlog.decision("plan_approval", about("Alpha"));
  await backlog.reject(coarse, "Split it in two");
  for (const title of ["Beta", "Gamma"])
    await backlog.approve(await backlog.decision("plan_approval", about(title)));
  const finer = await backlog.decision("plan_approval", about("Alpha: Version 2"));
  expect(await backlog.orchestrator()).toMatchObject({ state: "planning" });
  expect(agent.prompts("turn")).toEqual([]);
  expect(agent.prompts("plan").at(-1)).toMatch(/Letters for everybody[\s\S]*Letters are plain text/);
  await backlog.approve(finer);

  const escalation = await backlog.decision("escalation");
  expect(escalation.title).toBe("Gamma: Task c1 (Write c1) has failed 2 times");
  expect(escalation.detail).toContain("Check failed: test ! -e broken");
  await until("the second task of Alpha", () => agent.has("in-a2"));
  await rondo.server.stop("SIGKILL");
  await rondo.start();
  agent.touch("restarted");
  expect(await backlog.orchestrator()).toMatchObject({ state: "executing" });
  await backlog.reject(escalation, "Delete the file called broken");

  await backlog.approve(await backlog.decision("criteria_confirmation"));
  await until("three pull requests", () => repo.pulls().length === 3);
  const numbers = repo.pulls().map(({ number }) => number);
  for (const number of numbers.slice(1)) repo.merge(number);
  await until("two merges", async () => (await backlog.items()).length === 2);
  expect(await backlog.orchestrator()).toMatchObject({
    state: "milestone_complete",
    decisions: [],
    waiting_for: expect.stringMatching(/^The merge of wi-\w+$/),
  });
  repo.merge(numbers[0]);
  const ship = await backlog.decision("ship_confirmation");
  expect(git(repo.barePath, "tag")).toBe("");
  await backlog.approve(ship);

  const done = await jsonOf(
    until("the idle state", async () => (await backlog.orchestrator()).state === "idle").then(() =>
      rondo.cli(["orchestrator", "status", "--json"]),
    ),
  );
  expect(done.transitions.map(({ from }) => from)).toEqual(STATES);
  expect(done.last_shipped).toEqual({
    version: "0.25.0",
    tag: "v0.25.0",
    commit: repo.sha("main"),
    branch: null,
  });
  expect(git(repo.barePath, "rev-parse", "v0.25.0^{commit}")).toBe(repo.sha("main"));
  expect(repo.file("MILESTONES.md", "main")).toMatch(
    /## v0.25.0: Letters\n\n\*\*Status:\*\* Complete[\s\S]*- Gamma \(http/,
  );
  expect(["a1", "a2", "b1", "c1"].map((name) => repo.file(`${name}.txt`, "main"))).toEqual(
    Array(4).fill("right\n"),
  );

  const turns = agent.prompts("turn").map((prompt) => [...prompt.matchAll(/^## Task (\w+)/gm)].at(-1)[1]);
  expect(turns.toSorted()).toEqual(["a1", "a2", "b1", "b1", "c1", "c1", "c1"]);
  expect(
    agent.prompts("turn").filter((prompt) => prompt.includes("Not met: b1.txt exists\nIt says wrong")),
  ).toHaveLength(1);
  expect(agent.prompts("review")).toHaveLength(3);

  const alpha = await backlog.plan(finer.plan_id);
  expect(alpha.metadata).toMatchObject({
    status: "completed",
    agent: "command",
    merged_at: expect.any(String),
  });
  expect(alpha.tasks.map(({ commit }) => git(repo.barePath, "log", "-1", "--format=%s", commit))).toEqual([
    "Write a1",
    "Write a2",
  ]);
  expect(repo.pulls().find(({ title }) => title === "Alpha").body).toContain(
    "Two steps\n\n### Tasks\n\n- [x] Write a1\n- [x] Write a2",
  );
  expect((await backlog.items(true)).map(({ status }) => status)).toEqual([
    "completed",
    "completed",
    "completed",
    "pending",
  ]);

  const types = (await rondo.data("GET", "/events?limit=5000")).map(({ event_type }) => event_type);
  const count = (type) => types.filter((other) => other === type).length;
  expect([count("OrchestratorChanged"), count("DecisionClosed")]).toEqual([10, count("DecisionOpened")]);
  expect(types).toEqual(expect.arrayContaining(["DecisionOpened", "PlanChanged"]));

  const calls = ["triage", "design", "plan", "turn", "validate", "review"].flatMap(agent.prompts);
  const costs = await Promise.all(done.sessions.map(({ session_id }) => rondo.session(session_id)));
  expect(costs.reduce((cents, { cost_usd }) => cents + Math.round(100 * cost_usd), 0)).toBe(calls.length);
  expect(github.violations).toEqual([]);
});
