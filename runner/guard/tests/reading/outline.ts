/** What keeps a test from running or from counting. */
export interface TestMark {
  /** A platform skip applies only on an unusual platform, so the test still runs wherever it usually does. */
  kind: "skip" | "conditional skip" | "platform skip" | "expected failure" | "focus" | "redefinition";
  offset: number;
  /** The code that says so. */
  text: string;
}

/** What an assertion says. `a && b` makes two claims. */
export interface TestClaim {
  /** Equal for two claims that say the same. */
  key: string;
  /** The tokens of what is checked and of what is expected of it, without the framework's own words. */
  operands: string[];
  /** Those of them that say what is expected, where that can be told. */
  expected: string[];
  /** See `STRENGTH`. */
  strength: number;
  /** How far a number may be off. */
  tolerance: number | null;
}

/** Something by which a test can fail: an assertion, a call of a helper that asserts, or a row of a table of cases. */
export interface TestCheck extends TestClaim {
  kind: "assertion" | "call" | "row";
  /** Why it can never fail the test, if that is so. */
  muted: Muting | null;
  /** How many conditions must hold for it to run. */
  conditions: number;
  offset: number;
  text: string;
}

export type Muting = "unreachable" | "swallowed" | "unawaited";

/** A test, a helper function, or all that is in a test file outside of those. */
export interface TestUnit {
  kind: "test" | "helper" | "file";
  path: string;
  name: string;
  /** The groups or classes around it, from the outermost. */
  suites: string[];
  start: number;
  /** The line of code that holds its name. */
  heading: string;
  /** Its code, without its name. */
  tokens: string[];
  /** Its own, and those of its suites. */
  marks: TestMark[];
  checks: TestCheck[];
  /** The body has no statement that does anything. */
  isEmpty: boolean;
}

export function isSkipped({ marks }: TestUnit): boolean {
  return marks.some(({ kind }) => kind === "skip");
}
