import { expect, it } from "vitest";
import { DENIED } from "../../../src/core/model/protocol/constants.ts";
import { workOf } from "../../support/protocol-runner.js";
import { simulate } from "../session/simulation.js";

function scheduledRun(project) {
  const run = simulate(project);
  run.session.purpose.schedule = "tidy";
  return run.begin();
}

const changeNothing = (run, said) =>
  run.finish({ kind: "completed", pushed: false, summary: "", work: workOf("head", []), ...said });

it.for([
  ["says nothing", {}],
  ["says that all is well", { summary: "Nothing is out of date." }],
  ["hands back an answer", { result: { outcome: "answered", description: "Nothing is out of date." } }],
])("ends a run quietly whose agent changes nothing and %s", ([, said]) => {
  const reactions = { "agent-needs-input": { action: "send_to_agent" } };
  const run = changeNothing(scheduledRun({ reactions }), said).pass("2d");

  expect(run.shown).toMatchObject({ status: "Done", need: null, pr_url: null, schedule: "tidy" });
  expect(run.session.metrics.turns).toBe(1);
  expect([...run.effectsOf("open_pull"), ...run.told]).toEqual([]);
});

it.for([
  ["hands back a question", (run) => changeNothing(run, { result: { outcome: "question" } })],
  ["ends with a question", (run) => changeNothing(run, { summary: "May I drop Node 18?" })],
  ["claims a change that git does not show", (run) => changeNothing(run, { result: { outcome: "changed" } })],
  ["gives up work that failed its checks", (run) => changeNothing(run.failChecks().begin())],
  [
    "was refused a tool",
    (run) => changeNothing(run.report({ type: "activity", state: "Active", detail: `${DENIED}Edit` })),
  ],
])("asks a person when the agent %s", ([, play]) => {
  const run = play(scheduledRun());

  expect(run.session.end).toBeNull();
  expect(run.shown.need).not.toBeNull();
});
