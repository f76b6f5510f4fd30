import type { GuardFinding } from "../../../../src/core/model/evidence/guard.ts";
import type { TestUnit } from "../reading/outline.ts";

/** A finding about a test, before its offset is turned into a line. */
export interface TestVerdict {
  level: GuardFinding["level"];
  path: string;
  /** Which text of the file the offset is in. */
  side: "before" | "after";
  offset: number;
  unit: TestUnit;
  /** What follows the test's name in the reason, such as "is skipped". */
  says: string;
  /** A rework of the tests around it would account for it, as it would not for a skip. */
  isExplicable?: boolean;
  /** The test lives on in others, which is a sign of a rework. */
  isAdapted?: boolean;
}
