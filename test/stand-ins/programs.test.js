import { expect, it, vi } from "vitest";
import { needProgram } from "../support/programs.js";

const MISSING = "no-such-program";

it("gives the path of an installed program", (context) => {
  expect(needProgram(context, "git")).toMatch(/^\/.*\/git$/);
});

it("skips with the reason when a program is missing", () => {
  const skip = vi.fn();
  needProgram({ skip }, MISSING, {});
  expect(skip).toHaveBeenCalledWith(`${MISSING} is not installed`);
});

it("fails instead of skipping in CI", () => {
  expect(() => needProgram({ skip: vi.fn() }, MISSING, { CI: "true" })).toThrow("not installed");
});
