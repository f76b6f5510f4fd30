import { describe, expect, it } from "vitest";
import { dropUnsure } from "../../../src/core/review/stages/confidence.ts";
import { mergeAlike, mergeByModel } from "../../../src/core/review/stages/deduplicate.ts";
import { dropNoise } from "../../../src/core/review/stages/noise.ts";
import { verify } from "../../../src/core/review/stages/verify.ts";
import { answering, finding, INJECTION, ids, NULL_CART_AGAIN, NULL_CART_UNLIKE } from "./samples.js";

describe("deduplication", () => {
  it("keeps the worst of the same problem, with the confidence of the surest", () => {
    const sure = finding({ persona: "correctness", severity: "medium", confidence: 95 });
    const worst = finding({
      persona: "security",
      description: NULL_CART_AGAIN,
      start_line: 12,
      confidence: 40,
    });

    expect(mergeAlike([sure, worst])).toEqual({
      kept: [{ ...worst, confidence: 95 }],
      dropped: [{ ...sure, stage: "deduplication", reason: "security reports the same problem" }],
    });
  });

  it("keeps the words of the one that does not hedge, so that the noise filter cannot take both", () => {
    const plain = finding({ persona: "correctness" });
    const description = `${NULL_CART_AGAIN} I could be wrong.`;
    const hedged = finding({ persona: "security", severity: "critical", description });

    expect(dropNoise(mergeAlike([hedged, plain]).kept).kept).toEqual([{ ...plain, severity: "critical" }]);
  });

  it.for([
    ["another problem on the same line", { description: INJECTION }],
    ["the same mistake further down", { start_line: 60, end_line: 60 }],
    ["the same mistake in another file", { path: "src/order.js" }],
    ["a second finding of the same reviewer", { persona: "correctness", description: NULL_CART_AGAIN }],
  ])("keeps %s", ([, fields]) => {
    const both = [finding({ persona: "correctness" }), finding({ persona: "security", ...fields })];
    expect(mergeAlike(both).kept).toEqual(both);
  });

  it("merges what a model groups, but never across files, and survives groups that overlap", async () => {
    const [a, b] = [finding({ persona: "x" }), finding({ persona: "y", description: NULL_CART_UNLIKE })];
    const [c, d] = ["x", "y"].map((persona) => finding({ persona, path: "other.js" }));
    const consult = answering({
      groups: [
        [a.id, b.id, c.id, "made-up"],
        [b.id, a.id],
      ],
    });

    expect(ids((await mergeByModel([a, b, c, d], consult)).kept)).toEqual(ids([a, c, d]));
    expect((await mergeByModel([a, b], answering(null))).kept).toEqual([a, b]);
  });
});

it.for([
  ["critical", 50, 40],
  ["high", 60, 50],
  ["medium", 70, 60],
  ["low", 80, 70],
])("wants of a %s finding a confidence of %i in round 1, and of %i later", ([severity, first, later]) => {
  const kept = (confidence, round) => dropUnsure([finding({ severity, confidence })], round).kept.length;
  expect([kept(first, 1), kept(first - 1, 1), kept(later, 2), kept(later - 1, 5)]).toEqual([1, 0, 1, 0]);
});

describe("the noise filter", () => {
  it.for([
    ["This might be an issue.", "hedges"],
    ["The timeout here might be an issue in some environments", "hedges"],
    ["This could potentially be a problem if the list grows.", "hedges"],
    ["It could possibly fail somehow.", "hedges"],
    ["I’m not sure whether the cache is cleared here.", "hedges"],
    ["Not sure if this matters, but the order changed.", "hedges"],
    ["It is hard to tell whether callers depend on this.", "hedges"],
    ["The loop is quadratic, but this probably doesn't matter.", "dismisses itself"],
    ["The value is unchecked, though that is probably fine.", "dismisses itself"],
    ["The lock is released early. This is not really a problem in practice.", "dismisses itself"],
    ["The handler ignores the result, but it's harmless.", "dismisses itself"],
    ["The check is redundant. No action needed.", "dismisses itself"],
    ["Unlikely to be an issue, as the input is small.", "dismisses itself"],
    ["The import is unused. Feel free to ignore this.", "dismisses itself"],
    ["The name is odd, but it is safe to ignore.", "dismisses itself"],
    ["The cast is needless. This can safely be ignored.", "dismisses itself"],
    ["The overflow is purely theoretical.", "speculates"],
    ["In theory, this could overflow after some years.", "speculates"],
    ["If someone were to call this twice, it would leak.", "speculates"],
    ["Add a null check just in case.", "speculates"],
  ])("removes: %s", ([description, kind]) => {
    expect(dropNoise([finding({ description })]).dropped).toMatchObject([
      { stage: "noise", reason: expect.stringContaining(`It ${kind}: "`) },
    ]);
  });

  it.for([
    "parse() may throw on an empty body, and nothing catches it.",
    "This could cause data loss when two requests arrive together.",
    "This might be an issue because the token is logged in clear.",
    "The offset is probably meant to be 1: the last row is skipped.",
    "The first branch is fine, but the second never closes the file.",
    'The message says "this is probably fine" although the write failed.',
    "`maybe_runes` is not an issue id, so the lookup fails.",
    "The caller is not sure to hold the lock, so the counter races.",
    "Errors here cannot be ignored: the transaction stays open.",
    "A failed write is not safe to ignore.",
    "It is not safe to ignore the result of write(): a short write loses data.",
    "The handler assumes that it is safe to ignore EINTR, and drops the message.",
    "The signature is optional, so it can be ignored by any caller.",
    "This is not purely theoretical: two workers start at the same time.",
    "The race isn't only hypothetical, since both timers fire at midnight.",
    "The limit is checked in the browser, so it can be ignored with curl.",
  ])("lets through: %s", (description) => {
    expect(dropNoise([finding({ description })]).dropped).toEqual([]);
  });

  it("lets a suggestion be unsure, but not say that there is nothing to do", () => {
    const [unsure, idle] = ["I'm not sure a lock is best.", "No change is needed."].map((suggestion) =>
      finding({ suggestion }),
    );
    expect(dropNoise([unsure, idle]).kept).toEqual([unsure]);
  });

  it.for([
    "Bind the coupon as a parameter so it is safe.",
    "Sum in cents, so that it is correct.",
    "Take the lock first, so that this is not a problem.",
    "Return an empty cart here. For the callers, no change is needed.",
  ])("does not take the result of a remedy for a retraction: %s", (suggestion) => {
    expect(dropNoise([finding({ suggestion })]).dropped).toEqual([]);
  });
});

it("shows the verifier the whole file, and drops only what it refutes of what it was shown", async () => {
  const [wrong, right, unjudged, unshown] = [finding(), finding(), finding(), finding({ path: "huge.js" })];
  const exhibit = {
    path: wrong.path,
    content: "one\nif (!cart) return 0;",
    diff: "",
    findings: [wrong, right, unjudged],
  };
  const consult = answering({
    verdicts: [
      { id: wrong.id, confirmed: false, reason: "Line 2 handles it" },
      { id: right.id, confirmed: true },
      { id: unshown.id, confirmed: false },
    ],
  });

  expect(await verify([wrong, right, unjudged, unshown], [exhibit], consult)).toEqual({
    kept: [right, unjudged, unshown],
    dropped: [{ ...wrong, stage: "verification", reason: "Line 2 handles it" }],
  });
  expect(consult.asked[0].prompt).toContain("2 if (!cart) return 0;");
});
