import { createHash } from "node:crypto";
import * as fc from "fast-check";
import { expect, it } from "vitest";
import { createExcerpter, excerptText } from "../../../src/core/ci/excerpt.ts";
import { EXIT, times } from "./logs.js";

const MARKERS = ["##[group]Run make", "make", "##[endgroup]", EXIT, "Post job cleanup.", "error: no", ""];
const printable = fc
  .string({ unit: "grapheme", maxLength: 30 })
  .map((text) => text.replace(/[\p{C}^]/gu, ""));
const longLine = fc.tuple(printable, fc.nat(3000)).map(([text, count]) => text.repeat(count));
const anyLine = fc.oneof(
  { arbitrary: fc.constantFrom(...MARKERS), weight: 8 },
  { arbitrary: printable, weight: 12 },
  { arbitrary: longLine, weight: 1 },
);
const anyLines = fc.array(anyLine, { maxLength: 80, size: "max" });
const anyBudget = fc.oneof(fc.integer({ min: 1, max: 60 }), fc.integer({ min: 1, max: 9000 }));

const ENCODINGS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(text, "utf16le"),
  (text) => Buffer.from(text, "utf16le").swap16(),
];

function excerptInChunks(bytes, chunkBytes, maxBytes) {
  const excerpter = createExcerpter(maxBytes);
  for (let at = 0; at < bytes.length; at += chunkBytes) excerpter.write(bytes.subarray(at, at + chunkBytes));
  return excerpter.finish();
}

it("stays within any budget, and splits no character", async () => {
  const property = fc.property(anyLines, anyBudget, (lines, maxBytes) => {
    const excerpt = excerptText(lines.join("\n").replaceAll("\ufffd", ""), maxBytes);
    expect(Buffer.byteLength(excerpt)).toBeLessThanOrEqual(maxBytes);
    expect(Buffer.from(excerpt).toString()).not.toContain("\ufffd");
  });
  await fc.assert(property, { numRuns: 300 });
});

it("makes printable text of any bytes", async () => {
  const anyBytes = fc.uint8Array({ maxLength: 5000, size: "max" });
  const property = fc.property(anyBytes, anyBudget, (bytes, maxBytes) => {
    const excerpt = excerptInChunks(bytes, 1000, maxBytes);
    expect(Buffer.byteLength(excerpt)).toBeLessThanOrEqual(maxBytes);
    expect(excerpt.replace(/[\n\t]/g, "")).not.toMatch(/[\p{Cc}\p{Cs}]/u);
  });
  await fc.assert(property);
});

it("is the whole log exactly when that fits", async () => {
  const property = fc.property(anyLines, (lines) => {
    const log = ["first", ...lines, "last"].map((line) => line.trimEnd()).join("\n");
    expect(excerptText(log, Buffer.byteLength(log))).toBe(log);
    expect(excerptText(log, Buffer.byteLength(log) - 1)).not.toBe(log);
  });
  await fc.assert(property);
});

it("is the same whatever the encoding, line ends, colours, timestamps and chunks", async () => {
  const anyDisguise = fc.record({
    encode: fc.constantFrom(...ENCODINGS),
    mark: fc.constantFrom("", "\ufeff"),
    lineEnd: fc.constantFrom("\n", "\r\n"),
    colour: fc.constantFrom("", "\x1b[1;31m"),
    timestamp: fc.constantFrom("", "2026-01-05T10:00:00.1234567Z "),
    chunkBytes: fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 10, max: 100_000 })),
  });
  const property = fc.property(anyLines, anyBudget, anyDisguise, (rest, maxBytes, disguise) => {
    const { encode, mark, lineEnd, colour, timestamp, chunkBytes } = disguise;
    const lines = ["first", ...rest];
    const disguised = lines.map((line) => timestamp + line.replace(/.{1,7}/gu, `${colour}$&`) + lineEnd);
    const excerpt = excerptInChunks(encode(mark + disguised.join("")), chunkBytes, maxBytes);
    expect(excerpt).toBe(excerptText(lines.join("\n"), maxBytes));
  });
  await fc.assert(property, { numRuns: 200 });
});

it.each([
  ["Chinese", "测试失败了请检查配置文件\n".repeat(3)],
  ["Russian", "Ошибка\nсборки\n"],
  ["one long line of emoji", `🙂 ${"🙂".repeat(20_000)}`],
])("recognises UTF-16 without a mark in %s", (_, log) => {
  for (const encode of ENCODINGS) expect(excerptInChunks(encode(log), 7, 500)).toBe(excerptText(log, 500));
});

it("does not take UTF-8 with a few zero bytes for UTF-16", () => {
  expect(excerptText("found these files: a.txt\0b.txt\0c.txt\0\n", 100)).toBe(
    "found these files: a.txtb.txtc.txt",
  );
});

it("reads a UTF-8 log that starts with binary junk", () => {
  const junk = Buffer.concat(times(200, (n) => createHash("sha512").update(String(n)).digest()));
  const log = Buffer.concat([junk, Buffer.from("\nerror: the real cause\n")]);
  expect(excerptInChunks(log, 1000, 2000)).toContain("error: the real cause");
});
