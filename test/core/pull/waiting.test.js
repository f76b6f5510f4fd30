import { describe, expect, it } from "vitest";
import { simulate } from "../session/simulation.js";

const FLAKY = { state: "failed", failure: { kind: "flaky", evidence: "ECONNRESET", excerpt: "ECONNRESET" } };

describe("CI", () => {
  it("is not green in the gap between a job and one that needs it", () => {
    const session = simulate().openPull().check({ name: "build", state: "pending" }).pass("5m");
    expect(session.check({ name: "build" }).pass("14s").shown.ci).toBe("pending");
    expect(session.pass("1s").shown.ci).toBe("passing");
  });

  it.for([
    ["never reports", (session) => session, "29m", /No check has reported/],
    ["never finishes", (session) => session.check({ state: "pending" }), "389m", /test never finished/],
  ])("that %s is a person's to look at", ([, arrange, patience, message]) => {
    const session = arrange(simulate().openPull()).pass(patience);
    expect(session.told).toEqual([]);
    expect(session.pass("2d").told).toEqual([expect.stringMatching(message)]);
  });

  it("runs a flaky job again only when the rest of its workflow has ended", () => {
    const session = simulate().openPull().check({ name: "slow", state: "pending" }).check(FLAKY);
    expect(session.effectsOf("rerun")).toEqual([]);
    expect(session.check({ name: "slow" }).effectsOf("rerun")).toHaveLength(1);
  });

  it("goes to the agent when a re-run never begins", () => {
    const session = simulate().openPull().check(FLAKY).pass("9m");
    expect(session.session.job).toBeNull();
    expect(session.pass("1m").begin().prompt).toContain("ECONNRESET");
  });

  it("is not run again when ci-failed is disabled", () => {
    const session = simulate({ reactions: { "ci-failed": { enabled: false } } })
      .openPull()
      .check(FLAKY);
    expect([session.effectsOf("rerun"), session.shown.status]).toEqual([[], "CiFailed"]);
  });

  it("announces a failure before what follows from it", () => {
    const session = simulate()
      .openPull()
      .check({ state: "failed" })
      .begin()
      .push()
      .check({ state: "failed" });
    const types = session.events.map(({ event_type }) => event_type).filter((type) => type.startsWith("Ci"));
    expect(types).toEqual(["CiFailing", "CiFixSent", "CiFailing", "CiFixFailed"]);
  });
});

describe("after a push", () => {
  it("believes nothing of the old commit that GitHub still shows, and asks at most once a second", () => {
    const session = simulate({ reactions: { "approved-and-green": { action: "auto_merge" } } }).openPull();
    session
      .apply({ type: "send", text: "More" })
      .begin()
      .check()
      .review("approved")
      .complete({ head: "newer" });
    expect(session.readsDuring("20s").length).toBeLessThanOrEqual(20);
    expect([session.shown.status, session.effectsOf("merge")]).toEqual(["PrOpen", []]);

    session.change({ head: "newer", checks: [] }).check().pass("15s");
    expect(session.shown.status).toBe("ReviewPending");
  });

  it("does not fall back to the old commit, unless GitHub goes on showing it", () => {
    const session = simulate().openPull().accept();
    const old = session.facts;
    session.change({ head: "theirs", checks: [] }).change(old).pass("25s");
    expect([session.shown.status, session.told.length]).toEqual(["PrOpen", 1]);
    expect(session.pass("1m").shown.status).toBe("Approved");
  });

  it("reads again if a webhook came while it did not yet know the commit", () => {
    const session = simulate().openPull();
    const before = session.reads.length;
    session.facts.head = "theirs";
    session.lastWebhookAt = session.now + 5;
    session.apply({ type: "pull_read", facts: { ...session.facts, readAt: session.now } });
    expect(session.reads).toHaveLength(before + 1);
  });

  it("replies with the agent's answer to the review, not with its words on a later repair", () => {
    const session = simulate().openPull().comment().begin().failChecks("It guards a null.");
    expect(session.effectsOf("reply")).toEqual([]);
    session.begin().push("Fixed a lint error.");
    expect(session.effectsOf("reply")).toMatchObject([
      { text: expect.stringMatching(/It guards a null\.$/) },
    ]);

    session.comment().begin().push("");
    expect(session.effectsOf("reply")[1].text).toMatch(/in answer to this review\.$/);
  });

  it("goes by a person's commit when the agent could not get its own past the checks", () => {
    const session = simulate({ reactions: { "ci-failed": { retries: 0 } } }).openPull();
    expect(session.apply({ type: "send", text: "More" }).begin().failChecks().shown.status).toBe("CiFailed");
    expect(session.change({ head: "theirs" }).accept().shown.status).toBe("Approved");
  });
});

describe("reads", () => {
  it("slow down to one in 30 seconds without webhooks", () => {
    const session = simulate({ webhooks: false }).openPull().check().pass("10m");
    expect(session.readsDuring("1h")).toHaveLength(120);
  });

  it("find the end of CI ten minutes after its start when that webhook is lost", () => {
    const session = simulate().openPull().check({ state: "pending" });
    session.facts.checks = [{ ...session.facts.checks[0], state: "passed" }];
    expect(session.pass("10m15s").shown.status).toBe("CiPassing");
  });

  it("come early too while a failure waits for the base to be fixed", () => {
    const failure = { kind: "base", evidence: null, excerpt: "" };
    expect(
      simulate().openPull().check({ state: "failed", failure }).pass("1m").readsDuring("10m"),
    ).toHaveLength(1);
  });

  it.for([
    ["refused", true, "1m", /Check the project's token/],
    ["failing", false, "1h", /keeps trying/],
  ])("that are %s reach a person once, and recover", ([, permanent, patience, message]) => {
    const session = simulate().openPull().check().pass("1m");
    session.readError = { message: "No", permanent };
    expect(session.change({}).pass("59s").told).toEqual([]);
    expect(session.pass(patience).told).toEqual([expect.stringMatching(message)]);
    expect(session.readsDuring("1d").length).toBeLessThan(120);

    session.readError = null;
    expect(session.pass("15m").shown.attention).toMatch(/^Review/);
    expect(session.told).toHaveLength(1);
  });
});
