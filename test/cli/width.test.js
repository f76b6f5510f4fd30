import * as fc from "fast-check";
import { expect, it } from "vitest";
import { clipToWidth, widthOf, wrap } from "../../cli/width.ts";

const SIGNS = ["a", "bc", " ", "日", "👩‍👩‍👧", "🇩🇪", "é", "❤️", "𠀀", "ｶﾞ", "한", "कि", "1️⃣", "→"];
const texts = fc.array(fc.constantFrom(...SIGNS), { maxLength: 30 }).map((signs) => signs.join(""));

it("counts the columns of wide, joined and invisible characters", () => {
  expect(["a→b", "日本", "👩‍👩‍👧", "e\u0301", "\u200b", "𠀀"].map(widthOf)).toEqual([3, 4, 2, 1, 0, 2]);
});

it("clips any text to its beginning, within the width", () => {
  expect(clipToWidth("日本語の題名", 8)).toBe("日本語…");
  fc.assert(
    fc.property(texts, fc.integer({ min: 1, max: 20 }), (text, width) => {
      const clipped = clipToWidth(text, width);
      expect(widthOf(clipped)).toBeLessThanOrEqual(width);
      expect(text.startsWith(clipped.replace("…", ""))).toBe(true);
    }),
  );
});

it("wraps between words, keeps the indentation, and loses nothing but spaces", () => {
  expect(wrap("  one two three four", 10)).toEqual(["  one two", "three four"]);
  fc.assert(
    fc.property(texts, fc.integer({ min: 2, max: 20 }), (text, width) => {
      const rows = wrap(text, width);
      expect(Math.max(...rows.map(widthOf))).toBeLessThanOrEqual(width);
      expect(rows.join("").replaceAll(" ", "")).toBe(text.replaceAll(" ", ""));
    }),
  );
});
