import type { GuardFinding } from "../../../../src/core/model/evidence/guard.ts";
import type { TestUnit } from "../reading/outline.ts";
import type { RemovedFeatures } from "./features.ts";
import type { Likeness } from "./likeness.ts";
import type { UnitPairing } from "./pairing.ts";

const MAX_NAME_CHARS = 100;

/** A finding about tests, before its offset is turned into a line. */
export interface TestVerdict {
  level: GuardFinding["level"];
  path: string;
  /** Which text of the file the offset is in. */
  side: "before" | "after";
  offset: number;
  /** The tests that it is about. Verdicts that say the same of one place are joined. */
  unit: TestUnit;
  /** What follows the test's name in the reason, such as "is skipped". */
  says: string;
}

/** All that is known of a change, for judging one test in it. */
export interface TestCircumstances extends UnitPairing {
  likeness: Likeness;
  features: RemovedFeatures;
  /** The units that are new or changed, each with the words and the checks that it did not have before. */
  gains: { unit: TestUnit; words: Set<string>; keys: Set<string>; isNew: boolean }[];
  /** The text of a changed file after the change, which is empty if it is deleted. */
  textAfter(path: string): string;
}

export function titleOf({ kind, name, suites }: TestUnit): string {
  if (kind === "file") return "The file";
  const title = (name || suites.at(-1) || "unnamed").replace(/\s+/g, " ").slice(0, MAX_NAME_CHARS);
  return `The ${kind} "${title}"`;
}
