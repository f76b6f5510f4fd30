import { expect, it } from "vitest";
import { isOverlapNews } from "../../../src/core/purposes/change/work/overlap.ts";

const listing = (count) => ({
  overlaps: Object.fromEntries(Array.from({ length: count }, (_, index) => [`s${index}`, ["a.js"]])),
});

it.for([
  ["a new session on its file", 9, "new", ["a.js"], true],
  ["a new session, when it lists ten", 10, "new", ["a.js"], false],
  ["the end of a session that it does not list", 1, "new", [], false],
  ["the end of one that it lists", 10, "s0", [], true],
  ["the same files again", 1, "s0", ["a.js"], false],
  ["one more file", 10, "s0", ["a.js", "b.js"], true],
])("spends a write on an overlap only when it is news: %s", ([, count, other, paths, isNews]) => {
  expect(isOverlapNews(listing(count), other, paths)).toBe(isNews);
});
