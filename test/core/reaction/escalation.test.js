import { describe, expect, it } from "vitest";
import { resolveReactions } from "../../../src/core/model/settings/policies/reactions.ts";
import { simulate } from "../session/simulation.js";

const withRule = (key, rule) => simulate({ reactions: { [key]: rule } });
const RED = { state: "failed" };
const PROBLEMS = {
  "ci-failed": (session) => session.check(RED),
  "changes-requested": (session) => session.review("changes_requested"),
  "bugbot-comments": (session) => session.comment({ bot: true }),
  "merge-conflicts": (session) => session.change({ mergeable: false }),
};

it("has nine reactions with these defaults", () => {
  const rows = Object.entries(resolveReactions()).map(([key, rule]) => [
    key,
    rule.action,
    rule.priority,
    rule.retries,
    rule.escalate_after,
    rule.threshold,
  ]);
  expect(rows).toEqual([
    ["ci-failed", "send_to_agent", "action", 2, 120, null],
    ["changes-requested", "send_to_agent", "action", null, 1800, null],
    ["bugbot-comments", "send_to_agent", "action", null, 1800, null],
    ["merge-conflicts", "send_to_agent", "action", null, 900, null],
    ["approved-and-green", "notify", "action", null, null, null],
    ["agent-stuck", "notify", "urgent", null, 600, 600],
    ["agent-needs-input", "notify", "urgent", null, null, null],
    ["agent-exited", "notify", "urgent", null, null, null],
    ["all-complete", "notify", "info", null, null, null],
  ]);
});

describe.for(Object.keys(PROBLEMS))("%s", (key) => {
  const arisen = (rule = {}) => PROBLEMS[key](withRule(key, rule).openPull().check().pass("1m"));

  it("escalates once when no runner takes it up in its default time", () => {
    const session = arisen().pass(`${resolveReactions()[key].escalate_after - 1}s`);
    expect(session.told).toEqual([]);
    expect(session.pass("1s").told).toEqual([expect.stringContaining("Nothing has come of it")]);
    expect(session.pass("2d").told).toHaveLength(1);
  });

  it("sends its message to the agent", () => {
    expect(arisen({ message: "Mind the gap." }).begin().prompt).toContain("Mind the gap.");
  });

  it("tells a person and not the agent under notify", () => {
    const session = arisen({ action: "notify", message: "Yours.", escalate_after: null }).pass("2d");
    expect(session.told).toEqual([expect.stringMatching(/^Yours\.\n/)]);
    expect(session.session.job).toBeNull();
  });

  it("goes straight to a person with no retries", () => {
    const session = arisen({ retries: 0 });
    expect(session.told).toEqual([expect.stringContaining("The agent was not told")]);
    expect(session.session.job).toBeNull();
  });

  it("waits for its threshold", () => {
    const session = arisen({ threshold: "5m" }).pass("299s");
    expect(session.session.job).toBeNull();
    expect(session.pass("1s").session.job).not.toBeNull();
  });

  it("does nothing when disabled", () => {
    const session = arisen({ enabled: false }).pass("2d");
    expect([session.told, session.session.job]).toEqual([[], null]);
  });
});

describe("escalate_after", () => {
  it("does not count the time of a turn", () => {
    const session = withRule("agent-stuck", { enabled: false }).openPull().check(RED).pass("100s");
    expect(session.begin().pass("3h").complete().pass("119s").told).toEqual([]);
    expect(session.pass("1s").told).toHaveLength(1);
  });

  it("is not put off by pushes to the base that make a conflict unknown for a moment", () => {
    const session = simulate().openPull().change({ mergeable: false }).begin().complete();
    for (let push = 0; push < 4; push++)
      session.pass("4m").change({ mergeable: null }).change({ mergeable: false });
    expect(session.told).toEqual([expect.stringContaining("conflicts with main")]);
  });

  it("reminds a reviewer after each round", () => {
    const session = simulate({ scm: { ci: "none" } }).openPull();
    for (const round of [1, 2]) {
      expect(session.review("changes_requested").shown.attention).toBeNull();
      expect(session.begin().push().pass("31m").told).toHaveLength(round);
    }
  });

  it("when unset, still shows that a problem which the agent left standing needs a person", () => {
    const session = withRule("ci-failed", { escalate_after: null }).openPull().check(RED).begin().complete();
    expect(session.pass("1d").shown.attention).toContain("CI failed: test");
    expect(session.told).toEqual([]);
  });

  it("reminds of a pull request that nobody merges", () => {
    const session = withRule("approved-and-green", { escalate_after: "1h" }).openPull().accept();
    expect(session.pass("59m").told).toHaveLength(1);
    expect(session.pass("2d").told).toHaveLength(2);
  });

  it("stands still while a person has taken over", () => {
    const session = simulate().openPull().check(RED).apply({ type: "pause" }).pass("1d");
    expect([session.told, session.session.job]).toEqual([[], null]);
  });
});

describe("retries", () => {
  it("come back only with a real pass", () => {
    const session = simulate().openPull();
    for (let turn = 0; turn < 2; turn++) session.check(RED).begin().push();
    session.check().pass("15s");
    for (let turn = 0; turn < 2; turn++) session.check(RED).begin().push();
    expect(session.told).toEqual([]);

    session
      .check()
      .pass("5s")
      .check({ name: "late", ...RED });
    expect(session.told).toEqual([expect.stringContaining("told 2 times")]);
  });

  it("end after ten turns without a person, where no count is set", () => {
    const session = simulate().openPull();
    for (let turn = 0; turn < 10; turn++) session.comment({ bot: true }).begin().push();
    expect(session.comment({ bot: true }).told).toEqual([expect.stringContaining("10 turns without a word")]);
    expect(session.session.job).toBeNull();
  });
});

describe("what is news", () => {
  it("is one notification for a commit, however many of its checks fail", () => {
    const session = withRule("ci-failed", { action: "notify" }).openPull();
    for (const name of ["linux", "macos", "linux"]) session.check({ name, ...RED });
    expect(session.told).toHaveLength(1);
  });

  it("includes a conflict that comes back on the same commit", () => {
    const session = simulate().openPull().change({ mergeable: false }).begin().complete();
    session.change({ mergeable: true }).change({ mergeable: false });
    expect(session.begin().prompt).toContain("conflicts with main");
  });

  it("includes an approval that comes back on the same commit, but not a base that moves", () => {
    const session = simulate().openPull().accept().change({ mergeable: null }).change({ mergeable: true });
    expect(session.told).toHaveLength(1);
    expect(session.review("changes_requested").review("approved").told).toHaveLength(2);
  });
});
