import { expect, it } from "vitest";
import { simulate } from "../session/simulation.js";

const autoMerge = (rule, others) =>
  simulate({ reactions: { "approved-and-green": { action: "auto_merge", ...rule }, ...others } }).openPull();
const tried = (kind, reason = "A rule") => ({ type: "merge_tried", result: { kind, reason } });

it("waits for the threshold, and for a paused session", () => {
  const session = autoMerge({ threshold: "1h" }).accept().pass("59m");
  expect(session.effectsOf("merge")).toEqual([]);
  expect(session.pass("1m").effectsOf("merge")).toHaveLength(1);
  expect(autoMerge().apply({ type: "pause" }).accept().pass("1d").effectsOf("merge")).toEqual([]);
});

it.for([
  [null, 12],
  [1, 2],
])(
  "with retries %s, tries a merge that GitHub puts off %i times, then tells a person",
  ([retries, tries]) => {
    const session = autoMerge({ retries }).accept();
    while (session.session.purpose.pull.merge.state === "asked")
      session.apply(tried("postponed", "Server Error")).pass("1h");
    expect(session.effectsOf("merge")).toHaveLength(tries);
    expect(session.told).toEqual([expect.stringContaining("Server Error")]);
  },
);

it("asks again after a refusal only when the facts change, and tells of the same reason once", () => {
  const session = autoMerge().accept().apply(tried("refused")).pass("1d");
  session.change({ mergeable: null }).change({ mergeable: true });
  expect(session.effectsOf("merge")).toHaveLength(1);

  session.review("approved").apply(tried("refused"));
  expect(session.effectsOf("merge")).toHaveLength(2);
  expect(session.told).toHaveLength(1);
});

it.for(["refused", "postponed", "queued"])("forgets a %s merge once there is a new commit", (kind) => {
  const session = autoMerge().accept().apply(tried(kind)).change({ head: "theirs" }).pass("1m");
  expect(session.shown).toMatchObject({ status: "ReviewPending", detail: "Green, and waiting for approval" });
});

it("tries again when a pull request that became a draft at the last moment is ready", () => {
  const session = autoMerge().accept().change({ draft: true }).apply(tried("refused"));
  expect(session.change({ draft: false }).pass("15s").effectsOf("merge")).toHaveLength(2);
});

it("is not held up for ever by a comment that no agent will get", () => {
  const session = autoMerge({}, { "changes-requested": { enabled: false } }).comment();
  expect(session.shown.status).toBe("ChangesRequested");
  expect(session.accept().effectsOf("merge")).toHaveLength(1);
});

it("hears an objection that is read after the clock was set back", () => {
  const session = autoMerge().accept();
  session.now -= 3_600_000;
  expect(session.review("changes_requested").shown.status).toBe("ChangesRequested");
});

it.for([
  ["a draft becomes ready", { draft: true }, { draft: false }],
  ["the pull request is moved to the default branch", { base: "theirs" }, { base: "main" }],
])("settles again when %s", ([, before, after]) => {
  const session = autoMerge().change(before).accept().pass("1h").change(after).pass("14s");
  expect(session.effectsOf("merge")).toEqual([]);
  expect(session.pass("2s").effectsOf("merge")).toHaveLength(1);
});

it.for([
  [
    "GitHub cannot be read",
    (session) => Object.assign(session, { readError: { message: "Down" } }).change({}),
  ],
  ["GitHub has not said that it can be merged", (session) => session.change({ mergeable: null })],
  ["it is a draft", (session) => session.change({ draft: true }).pass("1m")],
  ["it holds a purged commit", (session) => session.change({ fork: "purged", purged: true })],
  ["scm_config is gone", (session) => session.configure({ scm_config: undefined })],
])("offers no commit and takes no order while %s", ([, upset]) => {
  const session = simulate().openPull().accept();
  const { ready_commit: commit } = session.shown;
  expect(commit).toBe(session.facts.head);

  expect(upset(session).shown.ready_commit).toBeNull();
  expect(session.shown.detail).not.toBe("Approved and green");
  expect(() => session.apply({ type: "merge", commit, by: "Mia" })).toThrow(
    /Only what is approved and green/,
  );
});

it("wants a new approval when another base brings other commits into the pull request", () => {
  const session = autoMerge().change({ base: "theirs", fork: "their-commit" }).accept();
  session.change({ base: "main", fork: "older" }).pass("1h");
  expect(session.shown.review).toBe("pending");
  expect(session.effectsOf("merge")).toEqual([]);
  expect(session.review("approved").effectsOf("merge")).toHaveLength(1);
});

it("drops an order when the pull request is moved to another base", () => {
  const session = simulate({ scm: { settle_time: 0 } })
    .openPull()
    .accept();
  session.apply({ type: "merge", commit: session.facts.head, by: "Mia" }).change({ base: "release" });
  session.apply({ type: "merge_tried", result: { kind: "unwanted" } }).pass("1h");
  expect(session.effectsOf("merge")).toHaveLength(1);
  expect(session.shown.attention).toContain("It goes into release, which nobody chose");
});
