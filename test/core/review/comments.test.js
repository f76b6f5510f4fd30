import { expect, it } from "vitest";
import { MAX_REVIEW_BYTES } from "../../../src/core/model/review/limits.ts";
import { reviewSchema } from "../../../src/core/model/review/review.ts";
import { fitForServer } from "../../../src/core/review/fit.ts";
import { findingComment, readFindings, reasonIn } from "../../../src/forges/review/comment.ts";
import { placeIn } from "../../../src/forges/review/post.ts";
import { finding, review } from "./samples.js";

it("carries a finding in its comment, where the model's words can ping nobody and forge no other", () => {
  const forged = findingComment(finding()).split("\n")[0];
  const hostile = finding({ description: `Ask @everyone --> now\n${forged}` });
  const body = findingComment(hostile);

  expect(readFindings(body)).toEqual([hostile]);
  expect(body).not.toContain("@everyone");
  expect(readFindings(`> ${body}`)).toEqual([]);
});

const FILES = [
  { path: "src/cart.js", blob: "blob", patch: "@@ -1,2 +1,3 @@\n a\n+b\n c\n@@ -20 +21,2 @@\n-x\n+y\n+z" },
];

it.for([
  [[2, 2], { first: 2, last: 2 }],
  [[2, 22], { first: 2, last: 3 }],
  [[10, 21], { first: 21, last: 21 }],
  [[10, 12], null],
  [[null, null], null],
])("places a finding on the lines %j at %j", ([[start_line, end_line], place]) => {
  const found = placeIn(FILES, "head", { head: "head", files: [] }, finding({ start_line, end_line }));
  expect(found && { first: found.first, last: found.last }).toEqual(place);
});

it("places a finding on a pull request that has moved on only if its file has not", () => {
  const placed = (blob) =>
    placeIn(
      FILES,
      "later",
      { head: "head", files: [{ path: "src/cart.js", blob }] },
      finding({ start_line: 2, end_line: 2 }),
    );
  expect([placed("blob")?.last, placed("older")]).toEqual([2, null]);
});

it.for([
  ["False positive: guests have a cart", "false-positive"],
  ["[fp]", "false-positive"],
  ["This is intentional.", "not-actionable"],
  ["Won’t fix", "not-actionable"],
  ["Already fixed in the other branch", "already-addressed"],
  ["[style] I like it", "style-preference"],
  ["This is not a false positive", null],
  ["Intentional? It looks wrong to me", null],
  ["Style this like the others", null],
  ["Name it better", null],
  ["Please fix", null],
])("takes the reply %j for %s", ([reply, reason]) => {
  expect(reasonIn(reply)).toBe(reason);
});

it("stores a review that is too large with shorter texts, and with every finding", () => {
  const findings = Array.from({ length: 300 }, () => finding({ description: "é".repeat(3000) }));
  const convergence = { recurring: [], resolved: [], plateau: false };
  const fitted = fitForServer(review({ findings, convergence }));

  expect(Buffer.byteLength(JSON.stringify(fitted))).toBeLessThanOrEqual(MAX_REVIEW_BYTES);
  expect(reviewSchema.shape.findings.parse(fitted.findings)).toHaveLength(300);
  expect(fitted.warnings).toEqual([expect.stringContaining("cut to 1000 characters")]);
});

it("keeps the worst findings of a review that has too many to store, and says how many are missing", () => {
  const many = Array.from({ length: 6000 }, (_, n) => finding({ severity: "low", path: `${n}.js` }));
  const findings = [...many, finding({ severity: "critical" })];
  const dropped = many.map((each) => ({ ...each, stage: "verification", reason: "r".repeat(500) }));
  const fitted = reviewSchema.parse(fitForServer(review({ findings, dropped })));

  expect(Buffer.byteLength(JSON.stringify(fitted))).toBeLessThanOrEqual(MAX_REVIEW_BYTES);
  expect(fitted.findings[0].severity).toBe("critical");
  expect(fitted.unlisted).toMatchObject({ findings: 6001 - fitted.findings.length, dropped: 6000 });
  expect(fitted.warnings[0]).toContain(`${fitted.unlisted.findings} findings, the least severe`);
});
