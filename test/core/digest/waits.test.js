import { expect, it } from "vitest";
import { noteWait } from "../../../src/core/session/waits.ts";
import { simulate } from "../session/simulation.js";

const iso = (time) => new Date(time).toISOString();
const green = () => simulate().openPull().check().pass("15s");

it("dates a wait for review from when the pull request turned green, whatever is read after that", () => {
  const pull = simulate().openPull().pass("10m");
  expect(pull.shown.waiting_since).toBeNull();
  const { waiting_since } = pull.check().pass("15s").shown;
  expect(waiting_since).toBe(iso(pull.now));

  pull
    .pass("3h")
    .change({ reviewRequested: true, requestedReviewers: ["ana"], title: "New" })
    .pass("1d");
  expect(pull.shown).toMatchObject({ waiting_since, requested_reviewers: ["ana"] });
});

it("keeps the date while the forge is unsure or cannot be read", () => {
  const pull = green().review("approved").pass("1m");
  const { waiting_since, need } = pull.shown;
  expect(need.reason).toBe("ready");

  expect(pull.pass("1h").change({ mergeable: null }).shown.need).toBeNull();
  pull.change({ mergeable: true });
  pull.readError = { message: "Down", permanent: false };
  expect(pull.change({}).pass("2h").shown.need.reason).not.toBe("ready");
  pull.readError = null;
  expect(pull.change({}).shown).toMatchObject({ waiting_since, need });
});

it("begins a new wait for another need, and for the same need after more work", () => {
  const pull = green().pass("2h");
  expect(pull.review("approved").shown.waiting_since).toBe(iso(pull.now));

  const again = green().pass("2h").apply({ type: "send", text: "More" }).begin().push().check().pass("15s");
  expect(again.shown).toMatchObject({ need: { reason: "awaiting_review" }, waiting_since: iso(again.now) });
  expect(again.apply({ type: "kill" }).shown.waiting_since).toBeNull();
});

it("does not make up the date of a wait from before an upgrade", () => {
  const pull = green();
  delete pull.session.waits;
  expect(pull.pass("2h").apply({ type: "tick" }).apply({ type: "tick" }).shown.waiting_since).toBeNull();
  expect(pull.review("approved").shown.waiting_since).toBe(iso(pull.now));
});

it("dates a wait for the brake or a stack, and none for CI", () => {
  const sinceOf = (reason) => {
    const session = { shown: { need: null, attention: null, next: { step: "wait", reason } } };
    for (const now of [1000, 2000]) noteWait({ session, now, rules: {} }, session.shown);
    return session.shown.waiting_since;
  };
  expect(["brake", "stacked", "restacking", "ci_pending"].map(sinceOf)).toEqual([
    iso(1000),
    iso(1000),
    iso(1000),
    null,
  ]);
});
