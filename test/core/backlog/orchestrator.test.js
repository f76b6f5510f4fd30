import { describe, expect, it } from "vitest";
import { resumeBriefing } from "../../../src/core/backlog/milestone/briefing.ts";
import { withRelease } from "../../../src/core/backlog/milestone/entry.ts";
import { World } from "./world.js";

const policy = (restartPolicy, more) => ({ daemon: { sessionLifecycle: { restartPolicy, ...more } } });
const rejection = (reason) => ({ status: "rejected", reason });
const kinds = (world) => world.decisions.map(({ kind }) => kind);

describe("an issue that is closed", () => {
  const close = (world, itemId = "wi-1") => world.command({ type: "issue_state", itemId, isClosed: true });
  const members = (world) => world.view.items.map(({ id }) => id);

  it.for(["triage", "milestone_setup", "planning"])("in %s is left out, and the rest is shipped", (state) => {
    const world = new World().reach(state);

    close(world);

    expect(members(world.reach("milestone_complete"))).toEqual(["wi-2"]);
    expect(world.reach("idle").view.last_shipped.tag).toBe("v0.1.0");
    expect(world.state.items["wi-1"]).toMatchObject({ milestone: null, decision: null });
  });

  it("leaves a session that writes code alone, and ends a milestone that has nothing else", () => {
    const [coding, planned] = [new World().reach("executing"), new World({}, 1).reach("planning").settle()];

    close(coding);
    close(planned);

    expect(members(coding.reach("milestone_complete"))).toEqual(["wi-1", "wi-2"]);
    expect(planned.view).toMatchObject({ state: "idle", note: "Every work item was skipped or closed." });
  });
});

describe("a rejection's reason", () => {
  it.for([
    ["triage", "triage_approval"],
    ["milestone_setup", "milestone_approval"],
  ])("goes to the model in %s, which is asked again", ([state, kind]) => {
    const world = new World().reach(state).settle();

    world.answer(world.decisions[0], rejection("Smaller, please"));

    expect(kinds(world)).toEqual([]);
    expect(world.settle().specs.at(-1).task.prompt).toContain("- Smaller, please");
    expect([world.view.state, ...kinds(world)]).toEqual([state, kind]);
  });

  it("becomes one more work item when the criteria are not met, and the finished ones are left alone", () => {
    const world = new World().reach("milestone_complete");
    world.answer(world.decisions[0], rejection("Not before Monday"));
    expect(world.decisions[0].detail).toContain("User did not ship it: Not before Monday");

    world.answer(world.decisions[0], rejection("The docs are missing"));

    expect(world.settle().view.items.map(({ title, plan_status }) => [title, plan_status])).toEqual([
      ["Issue 1", "completed"],
      ["Issue 2", "completed"],
      ["The docs are missing", "draft"],
    ]);
    expect(world.reach("idle").view.last_shipped.tag).toBe("v0.1.0");
    expect(world.specs.filter(({ kind }) => kind === "turn")).toHaveLength(6);
  });

  it("goes to the agent when the review does not converge", () => {
    const world = new World({}, 1).reach("reviewing");
    world.work(world.busy[0], "badly");
    expect(kinds(world)).toEqual(["convergence_failure"]);

    world.answer(world.decisions[0], rejection("Use a lock"));

    expect(world.settle().specs.findLast(({ kind }) => kind === "turn").prompt).toBe("Use a lock");
    expect(kinds(world)).toEqual(["criteria_confirmation"]);
  });
});

describe("the restart policy", () => {
  it("manual waits for `run` after each decision", () => {
    const world = new World(policy("manual")).reach("triage").settle();

    world.answer(world.decisions[0]);

    expect(world.settle().view).toMatchObject({ state: "triage", needs_person: true, decisions: [] });
    world.command({ type: "run" });
    expect(world.view.state).toBe("milestone_setup");
  });

  it("notify-only leaves a session that has exited to `run`, as the briefing says", () => {
    const world = new World({}, 1).reach("executing");
    world.work(world.busy[0], "crash");
    world.pass(3600);

    expect([world.busy, kinds(world)]).toEqual([[], ["escalation"]]);
    const workspace = { path: "/work", branch: "b", staged: ["a.js"], unstaged: [], untracked: [] };
    expect(resumeBriefing(world.view, workspace)).toMatchObject({
      last_session: { status: "exited", exit_reason: "error" },
      items: [{ task: "t1 (failed): Write t1" }],
      recommendation: expect.stringMatching(/ended with an error.*orchestrator run.*all staged/),
    });
    world.command({ type: "run" });
    expect(world.settle().view.state).toBe("milestone_check");
  });

  it("auto-restart counts the restarts of all of a milestone's sessions against one breaker", () => {
    const world = new World(policy("auto-restart", { maxRestartsPerMilestone: 3 })).reach("executing");

    for (let round = 0; round < 5; round++) {
      for (const session of world.busy) world.work(session, "crash");
      world.pass(30);
    }

    expect(world.specs.filter(({ kind }) => kind === "turn")).toHaveLength(2 + 3);
    expect(kinds(world)).toEqual(["escalation", "escalation"]);
  });
});

it.for([
  ["fails", (world) => world.work(world.busy[0], "crash"), ["escalation"]],
  ["is killed", (world) => world.toSession(world.busy[0].id, { type: "kill" }), []],
])("asks a person about a planner only if nobody has ended it: one that %s", ([_name, end, asked]) => {
  const world = new World({}, 1);
  world.command({ type: "approve_item", itemId: "wi-1", approval: { plan: true } });
  world.perform();

  end(world);

  expect([world.state.items["wi-1"].status, kinds(world)]).toEqual(["failed", asked]);
});

it("names no branch for an item that has only been planned", () => {
  const world = new World({}, 1);
  world.command({ type: "approve_item", itemId: "wi-1", approval: { plan: true } });

  world.settle().reach("milestone_setup").settle();

  expect(world.decisions[0].detail).toContain("- wi-1: Issue 1\n");
});

it("asks a person without a suggestion when the model fails, and again when shipping does", () => {
  const world = new World({ auto_approve: ["ship_confirmation"] }).reach("triage");
  world.work(world.busy[0], "crash");
  expect(world.decisions[0].detail).toContain("The model made no suggestion. It broke");

  world.reach("milestone_complete").work(world.busy[0], "badly");

  expect(world.settle().decisions).toMatchObject([
    { detail: expect.stringContaining("Nothing was shipped. It broke") },
  ]);
  world.answer(world.decisions[0], { status: "approved", milestone_id: "2.0.0" });
  expect(world.settle().view).toMatchObject({ state: "idle", last_shipped: { tag: "v2.0.0" } });
});

it("marks an entry that people have written as complete, and keeps the rest of the file", () => {
  const release = {
    version: "1.2",
    name: "Two",
    goal: "",
    date: "2026-01-02",
    criteria: [],
    items: [{ title: "Fix", url: null }],
  };
  const file = (...entry) =>
    ["# Plan", "", "## v1.2.1", "", ...entry, "", "---", "", "## v1.3", "", "**Status:** Planned", ""].join(
      "\r\n",
    );

  expect(withRelease(file("## v1.2 — Two", "", "**Status:** Active", "", "### Notes"), release)).toBe(
    file(
      "## v1.2 — Two",
      "",
      "**Status:** Complete (2026-01-02)",
      "",
      "### Notes",
      "",
      "**Delivered:**",
      "",
      "- Fix",
    ),
  );
});

const DONE = "Complete (2026-01-02)";
const FIX = "\n\n**Delivered:**\n\n- Fix";

it.for([
  ["a byte-order mark", "\ufeff## 1.2\nStatus: Open", `\ufeff## 1.2\nStatus: ${DONE}${FIX}`],
  [
    "another field beside its status",
    "## 1.2\n- **Status:** Open | **Due:** May",
    `## 1.2\n- **Status:** ${DONE} | **Due:** May${FIX}`,
  ],
  [
    "a comment in a block of code",
    "## 1.2\nStatus: Open\n```\n# Try\n```",
    `## 1.2\nStatus: ${DONE}\n\`\`\`\n# Try\n\`\`\`${FIX}`,
  ],
  [
    "a part with a status",
    "## 1.2\n### Docs\n**Status:** Cut",
    `## 1.2\n\n**Status:** ${DONE}\n### Docs\n**Status:** Cut${FIX}`,
  ],
  [
    "headings that mention it",
    "# Road to 1.2\n## 1.1: Before 1.2\n## 1.2\nStatus: Open",
    `# Road to 1.2\n## 1.1: Before 1.2\n## 1.2\nStatus: ${DONE}${FIX}`,
  ],
  [
    "only another version's heading",
    "## 1.1: Before 1.2",
    `## 1.1: Before 1.2\n\n## v1.2: Two\n\n**Status:** ${DONE}${FIX}`,
  ],
  [
    "carriage returns alone",
    "## 1.2\rStatus: Open",
    `## 1.2\nStatus: ${DONE}${FIX}\n`.replaceAll("\n", "\r"),
  ],
])("marks the right entry, and only its status, in a MILESTONES.md with %s", ([_name, before, after]) => {
  const release = {
    version: "1.2",
    name: "Two",
    date: "2026-01-02",
    criteria: [],
    items: [{ title: "Fix" }],
  };

  expect(withRelease(before, release).replace(/\n$/, "")).toBe(after);
});
