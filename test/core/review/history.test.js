import { describe, expect, it } from "vitest";
import { readAlike } from "../../../src/core/review/findings/similarity.ts";
import { converge, historyFor } from "../../../src/core/review/stages/convergence.ts";
import { dropDismissed, judgeDismissed } from "../../../src/core/review/stages/dismissals.ts";
import { activeThemes, dropSettled, findThemes } from "../../../src/core/review/stages/themes.ts";
import { dismissalStats } from "../../../src/core/review/stats.ts";
import * as samples from "./samples.js";

const { answering, dismissal, finding, ids, round } = samples;
const { INJECTION, NULL_CART, NULL_CART_AGAIN, NULL_CART_UNLIKE, ROUNDING } = samples;

it.for([
  [NULL_CART, NULL_CART_AGAIN, true],
  [NULL_CART, INJECTION, false],
  ["Null dereference in parse", "SQL injection in parse", false],
  ["Missing error check in src/cart.js:10", "Missing value check in src/cart.js:10", false],
  ["购物车为空时会抛出异常", "当购物车为空时抛出异常", true],
  ["Bug", "Bug", true],
])("knows whether %j and %j are the same problem", ([first, second, isSame]) => {
  expect(readAlike(first, second)).toBe(isSame);
});

describe("a dismissal", () => {
  const dismissed = finding();
  const history = { rounds: [], dismissals: [dismissal(dismissed, { note: "Guests have none" })] };

  it("holds for the finding in other words, on other lines", () => {
    const again = finding({ description: NULL_CART_AGAIN, start_line: 80, end_line: 80 });
    expect(dropDismissed([again], history).dropped[0].reason).toBe(
      `Owner dismissed it as false-positive (${dismissed.id}): Guests have none`,
    );
  });

  it.for([
    ["another file", { path: "src/order.js" }],
    ["another category", { category: "security" }],
    ["another problem", { description: INJECTION }],
    [
      "another function",
      { description: NULL_CART.replace("findCart", "findOrder"), start_line: 80, end_line: 80 },
    ],
  ])("does not hold for %s", ([, fields]) => {
    expect(dropDismissed([finding(fields)], history).dropped).toEqual([]);
  });

  it("does not hold for a like finding that stood beside it", () => {
    const twin = finding({ start_line: 80, end_line: 80 });
    const again = [finding({ start_line: 12, end_line: 12 }), finding({ start_line: 82, end_line: 82 })];

    expect(dropDismissed(again, { ...history, rounds: [round(1, [dismissed, twin])] }).kept).toEqual([
      again[1],
    ]);
  });

  it("follows its file through a rename", () => {
    const renamed = historyFor(history, "base", [{ path: "basket.js", old_path: dismissed.path }]);
    expect(dropDismissed([finding({ path: "basket.js" })], renamed).kept).toEqual([]);
  });

  it("is put to a model for findings in its file, and the model can drop no other", async () => {
    const [unlike, elsewhere] = [finding({ description: NULL_CART_UNLIKE }), finding({ path: "b.js" })];
    const consult = answering({
      matches: ids([unlike, elsewhere]).map((id) => ({ finding: id, dismissal: dismissed.id })),
    });

    expect((await judgeDismissed([unlike, elsewhere], history.dismissals, consult)).kept).toEqual([
      elsewhere,
    ]);
    await judgeDismissed([elsewhere], history.dismissals, consult);
    expect(consult.asked).toHaveLength(1);
  });

  it("is counted by reason, category and persona, and like ones make a pattern", () => {
    const all = [
      dismissal(finding({ persona: "security" })),
      dismissal(finding({ persona: "security", path: "b.js", description: NULL_CART_AGAIN })),
      dismissal(finding({ category: "style", description: ROUNDING }), { reason: "style-preference" }),
    ];
    const stats = dismissalStats(all, [{ category: "bug", severity: "high", persona: "security", count: 8 }]);

    expect(stats.by_persona[0]).toEqual({ key: "security", dismissed: 2, false_positives: 2, reported: 8 });
    expect(stats.by_reason.map(({ key }) => key)).toEqual(["false-positive", "style-preference"]);
    expect(stats.patterns).toEqual([{ count: 2, example: NULL_CART, paths: ["src/cart.js", "b.js"] }]);
  });
});

describe("themes", () => {
  const [settled, open] = [finding(), finding({ description: ROUNDING })];
  const answer = {
    themes: [
      { name: "Guest carts", settled: NULL_CART, evidence: settled.id },
      { name: "Float rounding", settled: ROUNDING, evidence: open.id },
    ],
  };
  const themesAfter = (reason) =>
    findThemes([round(1, [settled, open])], [dismissal(settled, { reason })], answering(answer));

  it("suppress a claim in any file once it is settled, and not on the model's word alone", async () => {
    const elsewhere = [NULL_CART_AGAIN, ROUNDING].map((description) =>
      finding({ path: "b.js", description }),
    );
    const { kept, dropped } = dropSettled(elsewhere, await themesAfter("false-positive"), []);

    expect(kept).toEqual([elsewhere[1]]);
    expect(dropped).toMatchObject([{ stage: "theme", reason: expect.stringContaining("Guest carts") }]);
    expect(dropSettled(elsewhere, await themesAfter("already-addressed"), []).dropped).toEqual([]);
  });

  it("hide nothing critical, and nothing that stood in the last round", async () => {
    const findings = [finding({ path: "b.js", severity: "critical" }), finding({ path: "c.js" })];
    expect(
      dropSettled(findings, await themesAfter("false-positive"), [finding({ path: "c.js" })]).dropped,
    ).toEqual([]);
  });

  it("are shown only while a finding is about them", async () => {
    expect(activeThemes(await themesAfter("false-positive"), [open])).toEqual(["Float rounding"]);
  });
});

describe("convergence", () => {
  const change = { base: "base", files: [{ path: "src/cart.js" }], skipped: [] };
  const present = (findings, personas = []) => ({ findings, dropped: [], personas, change });
  const historyOf = (...rounds) => ({ rounds, dismissals: [] });

  it("tells new, recurring and resolved findings apart, and a recurring one keeps its id", () => {
    const [stays, fixed] = [finding(), finding({ description: INJECTION })];
    const [reworded, fresh] = [finding({ description: NULL_CART_AGAIN }), finding({ description: ROUNDING })];

    expect(converge(present([reworded, fresh]), historyOf(round(1, [stays, fixed])))).toEqual({
      findings: [{ ...reworded, id: stays.id }, fresh],
      convergence: { recurring: [stays.id], resolved: [fixed], plateau: false },
    });
  });

  it("does not call resolved what was dismissed, or what nobody looked for", () => {
    const [dismissed, unsought] = [finding({ persona: "security" }), finding({ persona: "correctness" })];
    const history = { rounds: [round(1, [dismissed, unsought])], dismissals: [dismissal(dismissed)] };

    expect(converge(present([], ["security"]), history).convergence.resolved).toEqual([]);
  });

  it.for([
    ["is read again on a later base", { base: "later" }, 1],
    ["was put back as it was", { files: [] }, 1],
    ["was committed, and is in the diff no more", { base: "later", files: [] }, 0],
    ["is skipped", { files: [], skipped: [{ path: "src/cart.js" }] }, 0],
  ])("knows whether a finding is resolved when its file %s", ([, fields, count]) => {
    const now = { ...present([]), change: { ...change, ...fields } };
    expect(converge(now, historyOf(round(1, [finding()]))).convergence.resolved).toHaveLength(count);
  });

  it.for([
    [2, 5, 0, false],
    [3, 4, 1, true],
    [3, 3, 1, false],
    [3, 0, 0, false],
  ])(
    "in round %i, with %i recurring and %i new findings, sees a plateau: %s",
    ([number, old, fresh, plateau]) => {
      const some = (count, name) =>
        Array.from({ length: count }, (_, index) => finding({ path: name + index }));
      const history = historyOf(round(number - 1, some(old, "old")));

      expect(
        converge(present([...some(old, "old"), ...some(fresh, "new")]), history).convergence.plateau,
      ).toBe(plateau);
    },
  );

  it("begins again at round 1 for other work on the same branch", () => {
    const history = historyOf(round(1, [finding()]), round(2, [finding()]));

    expect(historyFor(history, "later", [{ path: "src/cart.js" }]).rounds).toHaveLength(2);
    expect(historyFor(history, "later", [{ path: "README.md" }]).rounds).toEqual([]);
  });
});
