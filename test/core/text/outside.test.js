import * as fc from "fast-check";
import { expect, it } from "vitest";
import { branchName, branchSchema } from "../../../src/core/model/branch.ts";
import { clip, fence, oneLine, stripControl } from "../../../src/core/model/text/outside.ts";

const pieces = [
  "\u001b",
  "[",
  "]",
  "2J",
  "\u0007",
  "\u009b",
  "\u202e",
  "\r",
  "\n",
  "`",
  "🎼",
  "é",
  ".",
  " ",
  "a",
];
const hostile = fc.array(fc.constantFrom(...pieces), { maxLength: 40 }).map((parts) => parts.join(""));
const holds = (check) => fc.assert(fc.property(hostile, check), { numRuns: 500 });

it("leaves no control character but tabs and line feeds", async () => {
  expect(stripControl("\u001b[31mred\u001b[0m\t\u001b]8;;https://x\u001b\\link\r\n")).toBe("red\tlink\n");
  await holds((text) => void expect(stripControl(text)).not.toMatch(/[^\P{Cc}\t\n]|\u202e/u));
});

it("clips without splitting a character", async () => {
  expect(oneLine(" one\n  two three ", 8)).toBe("one two…");
  await holds((text) => {
    expect(clip(text, 5).length).toBeLessThanOrEqual(5);
    expect(clip(text, 5).isWellFormed()).toBe(true);
  });
});

it("fences text so that it cannot close its block", async () => {
  await holds((text) => {
    const [marks] = /^`+/.exec(fence(text));
    expect(fence(text).split(marks)).toEqual(["", `text\n${text.trimEnd()}\n`, ""]);
  });
});

it("makes a valid branch name of any title", async () => {
  expect(branchName("ENG-12", "Café: fix the `login`!", "x1")).toBe("rondo/eng-12-cafe-fix-the-login-x1");
  await holds(
    (title) => void expect(branchSchema.safeParse(branchName(null, title, "x1")).success).toBe(true),
  );
});
