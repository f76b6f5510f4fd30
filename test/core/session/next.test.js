import { describe, expect, it, onTestFinished } from "vitest";
import { sessionView } from "../../../src/core/model/live/view.ts";
import { sessionSchema } from "../../../src/core/model/session/session.ts";
import { change } from "../../../src/core/purposes/change/index.ts";
import { shareOf } from "../../../src/core/purposes/change/issue.ts";
import { upgradeSession } from "../../../src/core/purposes/upgrade.ts";
import { simulate } from "./simulation.js";

it("needs nobody when the answer to a comment fails the checks, since the agent gets that failure next", () => {
  const world = simulate().openPull().comment().begin().failChecks();

  expect(world.shown).toMatchObject({ attention: null, need: null, next: { step: "run", reason: "queued" } });
  expect(world.told).toEqual([]);
  expect(world.begin().prompt).toContain("1 failing");
});

describe("what is next", () => {
  const AUTO = { reactions: { "approved-and-green": { action: "auto_merge" } } };
  const green = (options) => simulate(options).openPull().check().pass("15s");
  const CASES = {
    "a new session": [() => simulate(), "run", "queued", null],
    "a turn": [() => simulate().begin(), "run", "running", null],
    "CI that runs": [() => simulate().openPull().check({ state: "pending" }), "wait", "ci_pending", null],
    "a green pull request": [green, "ask", "awaiting_review", "review"],
    "a green draft": [
      () => green().change({ draft: true }).pass("15s"),
      "ask",
      "awaiting_review",
      "mark_ready",
    ],
    "an approved one": [() => green().review("approved"), "ask", "ready", "merge"],
    "a merge under way": [() => green(AUTO).review("approved"), "wait", "merging", null],
    "a merged one": [() => green().change({ state: "merged" }), "end", "merged", null],
    "an agent that changed nothing": [
      () => simulate().begin().complete({ paths: [] }),
      "ask",
      "no_change",
      "answer",
    ],
    "an agent that crashed": [() => simulate().begin().crash(), "ask", "exited", "restore"],
    "a pause": [() => simulate().apply({ type: "pause" }), "ask", "paused", "resume"],
  };

  it.each(Object.entries(CASES))("for %s", (_name, [make, step, reason, action]) => {
    const { next, need, attention } = sessionSchema.parse(sessionView(make().session));

    expect([next, need?.remedy.action ?? null]).toEqual([{ step, reason }, action]);
    expect(attention === null).toBe(action === null);
  });
});

it("words one need for the command line with its command, and for a public comment without its details", () => {
  const { session, shown } = simulate().begin().complete({ paths: [], summary: "Which secret?" });
  const { text } = shareOf(session, {}, "https://rondo.example/sessions/app-1");

  expect(shown.need.summary).toBe('The agent changed nothing, and said: "Which secret?"');
  expect(shown.attention).toBe(`${shown.need.summary}. Answer with \`rondo send app-1\`.`);
  expect(text).toContain("- Waiting for an answer to the agent's question");
  expect(text).not.toContain("secret");
});

it("asks for a read again when the last one has brought no result", () => {
  const world = simulate({ webhooks: false }).openPull();
  world.dropsReads = true;
  expect(world.readsDuring("50s")).toHaveLength(1);
  expect(world.readsDuring("20s")).toHaveLength(1);
});

it("loads a session of the present version as it is, and refuses one of a later version", () => {
  const { session } = simulate().openPull();

  expect(upgradeSession(session)).toEqual(session);
  expect(() => upgradeSession({ ...session, version: session.version + 1 })).toThrow("a later release");
  expect(() => upgradeSession({ ...session, purpose: { kind: "audit" } })).toThrow("a later release");
});

describe("a purpose with a faulty rule", () => {
  function replace(name, rule) {
    const original = change[name];
    change[name] = rule;
    onTestFinished(() => Object.assign(change, { [name]: original }));
  }

  it("gets an error, and no repeated effects, when it never comes to rest", () => {
    replace("act", ({ purpose }) => purpose.files.push("again"));
    expect(() => simulate()).toThrow("The rules of a change session change its state in every round");
  });

  it("gets an error when it asks for a turn that it cannot begin", () => {
    replace("turns", undefined);
    expect(() => simulate()).toThrow("asks for a turn, and its rules have no `turns`");
  });
});
