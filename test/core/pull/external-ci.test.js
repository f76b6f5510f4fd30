import { describe, expect, it } from "vitest";
import { jobSpec } from "../../../src/core/purposes/decide.ts";
import { simulate } from "../session/simulation.js";

const FLAKY = "npm error network read ECONNRESET";
const BROKEN = "AssertionError: expected 2, got 1";

function status(id, name = "jenkins", kind = "code") {
  const failure = { kind, evidence: null, excerpt: "Build 812 failed" };
  const link = { suite: null, url: null, jobId: null, isExternal: true };
  return { id, name, state: "failed", conclusion: "failure", ...link, failure };
}

function failing({ checks = [status("1")], commands, ...project } = {}) {
  return simulate({ external_ci: { log: "fetch", ...commands }, ...project })
    .openPull()
    .change({ checks });
}

function begin(session) {
  expect(session.session.job.kind).toBe("ci");
  session.apply({ type: "job_begun", jobId: session.session.job.id, runnerId: "runner", agent: "command" });
  return jobSpec(session.session, session.settings);
}

/** Plays the queued job, in which every command has this result. Returns what was run. */
function answer(session, result) {
  const { commit, calls } = begin(session);
  const results = calls.map(({ action, check }) => ({
    action,
    check_id: check.id,
    output: "",
    problem: null,
    ...result,
  }));
  session.finish({ kind: "ci_done", commit, results });
  return calls.map(({ action, check }) => `${action} ${check.id}`);
}

function block(session, why) {
  const waiting = { reason: "No runner is connected", blocked: true, ...why };
  return session.apply({ type: "job_waiting", jobId: session.session.job.id, waiting });
}

describe("the log of a check on another CI system", () => {
  it("is fetched once for each run, however often the pull request is read", () => {
    const session = failing();
    answer(session, { output: "Error: No space left on device" });
    expect(session.pass("3h").session.job).toBeNull();
    expect(session.told).toEqual([expect.stringContaining("failed for infrastructure")]);
    expect(answer(session.change({ checks: [status("2")] }), { output: BROKEN })).toEqual(["log 2"]);
    expect(session.begin().prompt).toContain(BROKEN);
  });

  it("is not fetched when the base fails too, or when the reaction is off", () => {
    expect(failing({ checks: [status("1", "jenkins", "base")] }).session.job).toBeNull();
    expect(failing({ reactions: { "ci-failed": { enabled: false } } }).session.job).toBeNull();
  });

  it("is fetched for four checks that the agent can fix, and outages do not count among those", () => {
    const session = failing({ checks: [..."123456789"].map((id) => status(id, `job ${id}`)) });
    expect(answer(session, { output: "Error: No space left on device" })).toHaveLength(4);
    expect(answer(session, { output: BROKEN })).toEqual(["log 5", "log 6", "log 7", "log 8"]);
    expect(session.begin().prompt.match(/## job \d/g)).toHaveLength(5);
  });

  it("is not taken for that of a commit that was pushed meanwhile", () => {
    const session = failing();
    const { commit } = begin(session);
    session.change({ head: "newer" });
    const results = [{ action: "log", check_id: "1", output: "stale", problem: null }];
    expect(answer(session.finish({ kind: "ci_done", commit, results }), { output: BROKEN })).toEqual([
      "log 1",
    ]);
    expect(session.begin().prompt).not.toContain("stale");
  });

  it("holds up no message of a person's, whose turn says nothing of the failure yet", () => {
    const session = failing().apply({ type: "send", text: "Rename it" });
    expect(session.begin().prompt).toBe("Rename it");
    expect(answer(session.complete(), { output: BROKEN })).toEqual(["log 1"]);
  });

  it("is asked for again by a person's retry, if it could not be had", () => {
    const session = failing({ reactions: { "ci-failed": { action: "notify" } } });
    expect(session.told).toEqual([]);
    answer(session, { problem: "external_ci.log exited with code 22" });
    expect(session.told).toEqual([expect.stringContaining("CI failed: jenkins")]);
    expect(answer(session.apply({ type: "retry" }), { output: BROKEN })).toEqual(["log 1"]);
  });

  it("waits for a runner that is away, and a person who is to hear of the failure does not", () => {
    const session = block(failing({ reactions: { "ci-failed": { action: "notify" } } }));
    expect(session.told).toEqual([expect.stringContaining("CI failed: jenkins")]);
    expect(session.pass("8h").session.job.kind).toBe("ci");
  });

  it("is given up when the job fails, and the agent is told all the same", () => {
    const session = failing();
    begin(session);
    expect(session.crash().begin().prompt).toMatch(/Build 812 failed[\s\S]*could not be fetched/);
  });
});

describe("a flaky check on another CI system", () => {
  const commands = { rerun: "again" };

  it("goes to the agent when the project has no command to run it again", () => {
    const session = failing();
    answer(session, { output: FLAKY });
    expect(session.begin().prompt).toContain(FLAKY);
  });

  it("is run again once for each commit, even while another check is pending", () => {
    const waiting = { ...status("9", "approval"), state: "pending", failure: undefined };
    const session = failing({ commands, checks: [status("1"), waiting] });
    answer(session, { output: FLAKY });
    expect(answer(session)).toEqual(["rerun 1"]);
    expect(session.shown.ci).toBe("pending");
    answer(session.change({ checks: [status("2"), waiting] }), { output: FLAKY });
    expect(session.begin().prompt).toContain(FLAKY);
  });

  it("goes to the agent when no new run shows in ten minutes", () => {
    const session = failing({ commands });
    answer(session, { output: FLAKY });
    answer(session.pass("1h"));
    expect(session.pass("9m").session.job).toBeNull();
    expect(session.pass("1m").begin().prompt).toContain(FLAKY);
  });
});
