import * as fc from "fast-check";
import { expect, it } from "vitest";
import { nextState, STATES } from "../../../src/core/model/backlog/milestone-states.ts";
import { task } from "../../backlog/agent.js";
import { World } from "./world.js";

const pick = (list, number) => list[number % list.length];
const items = (world) => Object.values(world.state.items);

const PLAN_COMMANDS = [
  { type: "approve" },
  { type: "reject", reason: "No" },
  { type: "edit", draft: { summary: "", tasks: [task("t1")] } },
  { type: "execute" },
  { type: "retry" },
  { type: "skip_task", taskId: "t1" },
  { type: "skip_task", taskId: "t2" },
  { type: "gate_approve" },
];
const SESSION_COMMANDS = ["kill", "retry", "restore", "accept", "pause", "resume", "send"];

/** Each with its weight. Most inputs help, so that a run gets far. */
const MOVES = {
  goOn: [
    30,
    (world, number) => {
      if (world.state.outbox.length > 0) world.perform(number % world.state.outbox.length);
      else if (world.busy.length > 0) world.work(pick(world.busy, number));
      else if (world.decisions.length > 0) world.answer(pick(world.decisions, number));
      else world.command({ type: "run" });
    },
  ],
  goBadly: [
    4,
    (world, number) =>
      world.busy[0] && world.work(pick(world.busy, number), pick(["badly", "badly", "crash"], number)),
  ],
  notStart: [1, (world) => world.state.outbox[0] && world.perform(0, true)],
  reject: [
    2,
    (world, number) =>
      world.decisions[0] && world.answer(pick(world.decisions, number), { status: "rejected", reason: "No" }),
  ],
  answerLate: [
    1,
    (world, number) => {
      const closed = pick(
        world.state.log.filter(({ event_type }) => event_type === "DecisionClosed"),
        number,
      );
      if (!closed) return;
      for (const item_id of [null, "wi-1", "wi-2"])
        expect(world.answer({ id: closed.data.decision_id, item_id })).toBe(false);
    },
  ],
  onPlan: [
    3,
    (world, number) => {
      const { id: itemId, plan } = pick(items(world), number >> 3);
      world.command({
        type: "plan",
        itemId,
        planId: plan?.id ?? "none",
        command: pick(PLAN_COMMANDS, number),
      });
    },
  ],
  onItem: [
    1,
    (world, number) => {
      const approval = { plan: number % 3 > 0, execute: number % 2 > 0 };
      world.command({
        type: pick(["skip_item", "stop_item", "approve_item", "approve_item", "approve_item"], number),
        itemId: pick(items(world), number >> 3).id,
        approval,
      });
    },
  ],
  onIssue: [
    1,
    (world, number) =>
      world.command({
        type: "issue_state",
        itemId: pick(items(world), number >> 3).id,
        isClosed: number % 4 === 0,
      }),
  ],
  onSession: [
    2,
    (world, number) => {
      const session = pick(
        Object.values(world.state.sessions).filter(({ end }) => !end),
        number >> 3,
      );
      if (session)
        world.attempt(() =>
          world.toSession(session.id, { type: pick(SESSION_COMMANDS, number), text: "Hello" }),
        );
    },
  ],
  other: [1, (world, number) => (number % 8 ? world.pass(60) : world.command({ type: "abandon" }))],
};

/** The decision that must have been approved, in this state, before it is left forwards. */
const GATES = {
  triage: "triage_approval",
  milestone_setup: "milestone_approval",
  milestone_check: "criteria_confirmation",
};
const WAYS_BACK = { milestone_check: "planning", milestone_complete: "milestone_check" };

/** Goes by the events alone, as somebody who reads the record would. */
function expectNothingSkipped({ state: { log } }, seen) {
  let state = "idle";
  let answers = [];
  for (const { event_type, data } of log) {
    if (event_type === "DecisionClosed") answers.push(`${data.kind} ${data.status}`);
    if (event_type === "DecisionOpened") seen.add(data.kind);
    if (event_type !== "OrchestratorChanged") continue;

    expect(data.from).toBe(state);
    if (data.to === WAYS_BACK[state]) expect(answers.join()).toMatch(/confirmation rejected/);
    else if (data.to !== "idle") expect(data.to).toBe(nextState(state));
    if (data.to === nextState(state) && GATES[state]) expect(answers).toContain(`${GATES[state]} approved`);
    [state, answers] = [data.to, []];
    seen.add(state);
  }
}

/** Goes by what runners were given, which is what costs money and changes the repository. */
function expectNothingUnapproved({ specs, state }, seen) {
  const isApproved = (id) => state.log.some(({ data }) => data.plan_id === id && data.status === "approved");
  for (const { kind, session, milestone } of specs) {
    if (kind === "turn" && session.owner.milestoneId) expect(session.purpose.plan).toBeDefined();
    if (kind !== "ship") continue;
    seen.add("ship");
    expect(milestone.approved.toSorted()).toEqual([
      "criteria_confirmation",
      "milestone_approval",
      "ship_confirmation",
      "triage_approval",
    ]);
    for (const { branch } of session.purpose.release.unmerged) {
      const { purpose, end } = state.sessions[branch];
      expect([purpose.plan.state, purpose.modelReview.state, end.status]).toEqual(["over", "over", "Done"]);
    }
  }
  for (const { data } of state.log)
    if (data.plan_id && data.status === "executing") expect(isApproved(data.plan_id)).toBe(true);
}

/** What must be true of each of the milestone's items before that state is left forwards. */
const DONE_IN = {
  planning: ({ plan }) => Boolean(plan?.approved_by),
  executing: (_item, session) => session?.purpose.plan?.state === "over",
  // Only work that has passed its checks is put up for review.
  post_task: (_item, session) => session?.purpose.modelReview !== undefined,
  reviewing: (_item, session) => session?.purpose.modelReview?.state === "over",
};

/** Goes by the plans and the sessions themselves, and not by what the orchestrator was told of them. */
function expectNobodyLeftBehind({ crossings }) {
  for (const { from, to, id, items, sessions } of crossings) {
    if (to !== nextState(from) || !DONE_IN[from]) continue;
    const members = Object.values(items).filter(
      (item) => item.milestone?.id === id && item.status !== "skipped",
    );
    const behind = members.filter((item) => !DONE_IN[from](item, sessions[item.work?.sessionId]));
    expect(
      behind.map((item) => item.id),
      `${from} → ${to}`,
    ).toEqual([]);
  }
}

function expectNoSilentStall(world) {
  const { state, needs_person } = world.view;
  const sessions = Object.values(world.state.sessions);
  const isMoving =
    world.busy.length + world.state.outbox.length > 0 || sessions.some(({ wakeAt }) => wakeAt !== null);
  expect(state === "idle" || needs_person || isMoving, JSON.stringify(world.view)).toBe(true);
}

it("skips no state and no decision, and never stalls without saying so, whatever the inputs", async () => {
  const names = Object.entries(MOVES).flatMap(([name, [weight]]) => Array(weight).fill(name));
  const moves = fc.array(fc.tuple(fc.noBias(fc.constantFrom(...names)), fc.noBias(fc.nat(255))), {
    minLength: 120,
    maxLength: 120,
  });
  const projects = fc.record({
    validation: fc.record({ maxRetries: fc.nat(1), enableGates: fc.boolean() }),
    auto_approve: fc.subarray(["plan_approval", "gate", "criteria_confirmation", "convergence_failure"]),
    daemon: fc.record({
      sessionLifecycle: fc.record({
        restartPolicy: fc.constantFrom("notify-only", "auto-restart", "manual"),
      }),
    }),
  });
  const seen = new Set();

  const property = fc.property(projects, moves, (project, played) => {
    const world = new World(project);
    for (const [name, number] of played) {
      MOVES[name][1](world, number);
      expectNoSilentStall(world);
    }
    expectNothingSkipped(world, seen);
    expectNothingUnapproved(world, seen);
    expectNobodyLeftBehind(world);
  });
  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 60), endOnFailure: true });

  expect([...seen]).toEqual(
    expect.arrayContaining([...STATES, "ship", "escalation", "ship_confirmation", "gate"]),
  );
});
