import { expect, it } from "vitest";
import { simulate } from "../session/simulation.js";

const toAgent = (key, rule) => simulate({ reactions: { [key]: { action: "send_to_agent", ...rule } } });
const activity = (state, detail = null) => ({ type: "activity", activity: state, detail });

it("calls an agent stuck after ten silent minutes, and escalates after ten more", () => {
  const session = simulate().begin().pass("9m").report(activity("Active")).pass("9m");
  expect(session.told).toEqual([]);
  expect(session.pass("1m").told).toEqual([expect.stringContaining("nothing for 10m")]);
  expect(session.pass("1d").told).toHaveLength(2);

  expect(session.report(activity("Active")).shown).toMatchObject({ activity: "Active", attention: null });
  expect(session.pass("20m").told).toHaveLength(4);
});

it("stops a stuck turn and starts another under send_to_agent, until the retries are spent", () => {
  const session = toAgent("agent-stuck", { retries: 1 }).begin().pass("10m");
  expect(session.effectsOf("withdraw")).toHaveLength(1);
  expect(session.finish({ kind: "cancelled" }).begin().prompt).toContain("Avoid whatever hung");
  expect(session.pass("10m").told).toEqual([expect.stringContaining("told once")]);
});

it("tells of an agent that waits for input, once it has waited a minute", () => {
  const session = simulate().begin().report(activity("WaitingInput", "May I delete it?")).pass("59s");
  expect(session.told).toEqual([]);
  expect(session.pass("1s").told).toEqual([expect.stringContaining("May I delete it?")]);
});

it("answers a question with the reaction's message under send_to_agent", () => {
  const session = toAgent("agent-needs-input", { message: "Use your judgement." })
    .begin()
    .complete({ paths: [] });
  expect(session.begin().prompt).toBe("Use your judgement.");
  expect(session.told).toEqual([]);
});

it("restores an exited agent under send_to_agent, and tells a person of each exit after that", () => {
  const session = toAgent("agent-exited", { retries: 1 }).begin().crash();
  expect(session.begin().prompt).toContain("Go on with the task");
  expect(session.crash().shown.status).toBe("Exited");
  expect(session.told).toHaveLength(1);
  expect(session.apply({ type: "restore" }).begin().crash().told).toHaveLength(2);
});

it("starts no turn and merges nothing while Exited, and catches up after a restore", () => {
  const session = simulate({ reactions: { "approved-and-green": { action: "auto_merge" } } }).openPull();
  session.apply({ type: "send", text: "More" }).begin().crash().accept().comment().pass("1m");
  expect([session.shown.status, session.session.job, session.effectsOf("merge")]).toEqual([
    "Exited",
    null,
    [],
  ]);
  expect(session.apply({ type: "restore" }).begin().prompt).toMatch(/cut short[\s\S]*More[\s\S]*Why\?/);
});
