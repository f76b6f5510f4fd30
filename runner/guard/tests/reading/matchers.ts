import { isConstant, keyOf, outermost, spacedOut } from "../syntax/tokens.ts";
import type { TestClaim } from "./outline.ts";
import { conditionStrength, conjuncts, equalityStrength, orderStrength, STRENGTH } from "./strength.ts";

/** An assertion, apart from how its framework spells it. */
export interface Assertion {
  /** The framework's names along the call: `["expect", "not", "toBe"]`, `["assertEqual"]`. */
  names: string[];
  /** The tokens of each argument, beginning with what is checked. */
  operands: string[][];
  /** The further matchers of a chain such as `.hasSize(2).contains(1)`. */
  chained?: Assertion[];
}

const FILLERS =
  /^(assert|assertions|debug|expect|expected|require|should|must|that|to|be|been|is|have|has|does|self|t|value|and|soft|resolves)$/;
const NEGATIONS = /^(not|no|refute|wont|never|ne)$/;
const ANY_ERROR = /^(Error|Exception|BaseException|Throwable|StandardError|RuntimeException)( \. class)?$/;
const ON_ONE_VALUE = /^(null|nil|none|undefined|defined|empty|error)$/;
const CALLBACK = /^(async )?(function|lambda|func|\S* ?(=>|->))/;

function wordsOf(names: string[]): string[] {
  const words = names.flatMap((name) => spacedOut(name).split(/[^a-z]+/));
  return words.filter((word) => word !== "" && !FILLERS.test(word));
}

/** An expected error says more with each of its type and its message. */
function errorStrength(operands: string[][]): number {
  const details = operands.map(keyOf).filter((key) => key !== "" && !ANY_ERROR.test(key));
  return details.length === 0 ? STRENGTH.truthy : STRENGTH.partial;
}

function matcherStrength(
  matcher: string,
  isNegated: boolean,
  operands: string[][],
  expected: string[][],
): number {
  const [subject = [], other = []] = operands;

  const says = (pattern: RegExp): boolean => pattern.test(matcher);
  if (says(/\b(throws?|thrown|raises?|raised|rejects|rejected|panics?|warns|exception)\b/))
    return isNegated ? STRENGTH.truthy : errorStrength(expected);

  if (says(ON_ONE_VALUE) && operands.every(isConstant)) return STRENGTH.trivial;
  if (says(/^errorf?$/)) return isNegated ? STRENGTH.exact : STRENGTH.truthy;
  if (says(/\b(called|call|awaited|receive|received)\b/)) {
    if (isNegated || says(/\bwith\b/)) return STRENGTH.exact;
    return says(/\b(times|once|twice|count)\b/) ? STRENGTH.sized : STRENGTH.bounded;
  }
  if (says(/^(null|nil|none|undefined)$/)) return isNegated ? STRENGTH.defined : STRENGTH.exact;
  if (says(/^(empty|zero|blank)$/)) return isNegated ? STRENGTH.truthy : STRENGTH.exact;
  if (says(/^(defined|exists?|present|anything)$/)) return isNegated ? STRENGTH.exact : STRENGTH.defined;
  if (says(/\b(instance|instanceof|kind|type|respond)\b|^an?$/) && !says(/same/))
    return /^object\b/i.test(keyOf(other)) ? STRENGTH.defined : STRENGTH.bounded;
  if (says(/\b(greater|above|gte?|least)\b/)) return orderStrength(subject, other, says(/equal|gte|least/));
  if (says(/\b(less|below|lte?|most|between|positive|negative|operator)\b/)) return STRENGTH.bounded;
  if (says(/\b(len|length|size)\b/)) return keyOf(other) === "0" ? STRENGTH.exact : STRENGTH.sized;
  if (says(/snapshot/)) return says(/inline/) && expected.length === 0 ? STRENGTH.truthy : STRENGTH.exact;
  if (says(/\bproperty\b/)) return expected.length > 1 ? STRENGTH.exact : STRENGTH.bounded;
  if (
    says(
      /\b(contains?|includes?|match|matches|regexp?|like|starts?|ends?|in|close|almost|within|subset|keys?)\b/,
    ) &&
    !says(/exactly|array/)
  )
    return expected.some((each) => /^"(\/\.[*+]?\/|\.[*+])?$/.test(keyOf(each)))
      ? STRENGTH.trivial
      : STRENGTH.partial;
  // RSpec's `to be`, with no argument.
  if (matcher === "" && operands.length < 2) return STRENGTH.truthy;
  // Nothing is known of a project's own matcher, such as `assertParses("1", 1)`.
  if (!says(/^((deep|strict) )*(equals?|equalf|eq|eql|same|)( values| instance as)?$/))
    return isNegated ? STRENGTH.truthy : STRENGTH.exact;
  return equalityStrength(operands.slice(0, operands[0]?.[0]?.startsWith('"') ? 3 : 2), isNegated);
}

function numberIn(tokens: string[] | undefined): number | null {
  const value = Number(
    (tokens ?? [])
      .join("")
      .replaceAll("_", "")
      .replace(/[fdFD]$|f(32|64)$/, "") || Number.NaN,
  );
  return Number.isFinite(value) ? value : null;
}

/** A lower bound is counted downwards, so that a higher result always allows more. */
function boundOf(isUpper: boolean, limit: string[] | undefined): number | null {
  const value = numberIn(limit);
  return value === null || isUpper ? value : -value;
}

function toleranceIn(condition: string[], isNegated: boolean): number | null {
  const at = outermost(condition).find((index) => /^[<>]=?$/.test(condition[index] ?? ""));
  return at === undefined
    ? toleranceOf("", [condition])
    : boundOf(condition[at]?.startsWith("<") !== isNegated, condition.slice(at + 1));
}

/** How far a number may be off: by a named argument, or by a matcher's own. */
function toleranceOf(matcher: string, operands: string[][]): number | null {
  const code = operands.map((operand) => operand.join(" ")).join(" , ");
  const named =
    /\b(rel|abs|[ra]tol|rel_tol|abs_tol|delta|epsilon|within|offset|places) [=(] ([\d._e-]+)/i.exec(code);
  if (named) return named[1] === "places" ? 10 ** -Number(named[2]) : numberIn([named[2] ?? ""]);
  if (matcher === "close" && operands.length === 2) return 10 ** -2;
  if (/almost/.test(matcher)) return 10 ** -(numberIn(operands[2]) ?? 7);
  if (/\bapprox\b/.test(code)) return numberIn([/approx \([^,]*, ([\d.e-]+)/.exec(code)?.[1] ?? ""]) ?? 1e-6;
  if (/\bwithin\b/.test(matcher)) return numberIn(operands[1]);

  const bound = /\b(less|below|most|greater|above|least)\b/.exec(matcher)?.[1];
  if (bound) return boundOf(/less|below|most/.test(bound), operands[1]);
  const last = operands.length >= 3 ? numberIn(operands[2]) : null;
  // Jest's `toBeCloseTo` counts digits, and chai's `closeTo` takes a distance.
  return last !== null && matcher === "close" && Number.isInteger(last) ? 10 ** -last : last;
}

/** The claims of an assertion that a condition holds, or with `isNegated` that it does not. */
export function claimsOfCondition(condition: string[], isNegated: boolean, bare: number): TestClaim[] {
  return conjuncts(condition, isNegated).map((part) => ({
    key: `${part.isNegated ? "not" : "holds"}: ${keyOf(part.tokens)}`,
    operands: part.tokens,
    expected: part.tokens,
    strength: conditionStrength(part.tokens, part.isNegated, bare),
    tolerance: toleranceIn(part.tokens, part.isNegated),
  }));
}

/** In a language that `isTyped`, a condition is a boolean, so that asserting it says all there is to say of it. */
export function claimsOf({ names, operands }: Assertion, isTyped: boolean): TestClaim[] {
  // `expect.assertions(2)` only makes sure that the others run.
  if (/^(assertions|hasAssertions)$/.test(names.at(-1) ?? ""))
    return [{ key: "assertions", operands: [], expected: [], strength: STRENGTH.truthy, tolerance: null }];
  const words = wordsOf(names);
  const isNegated = words.filter((word) => NEGATIONS.test(word)).length % 2 === 1;
  const matcher = words.filter((word) => !NEGATIONS.test(word)).join(" ");
  // JUnit 4 puts the message first.
  const condition =
    operands.find((operand) => !(operand.length === 1 && operand[0]?.startsWith('"'))) ?? operands[0];
  const isFluent = /^(expect|assertThat|should|_$)/.test(names[0] ?? "") && names.length > 1;
  const isBare =
    matcher === "" &&
    !isFluent &&
    !names.some((name) => /^(is|assertIs(Not)?|ne|not|assertThat)$|_ne$/.test(name));
  if (condition && (isBare || /^(true|false|truthy|falsy|falsey|ok)f?$/.test(matcher))) {
    const isStrict =
      isTyped || (/^(true|false)$/.test(matcher) && !/^assert(True|False)$/.test(names.at(-1) ?? ""));
    return claimsOfCondition(
      condition,
      isNegated !== matcher.startsWith("fals"),
      isStrict ? STRENGTH.exact : STRENGTH.truthy,
    );
  }
  const expected = (isFluent ? operands.slice(1) : operands).filter(
    (operand) => !CALLBACK.test(keyOf(operand)),
  );
  const strength = matcherStrength(matcher, isNegated, operands, expected);
  const key = `${words.join(" ")}: ${operands.map(keyOf).join(" | ")}`;
  return [
    {
      key,
      operands: operands.flat(),
      expected: expected.flat(),
      strength,
      tolerance: toleranceOf(matcher, operands),
    },
  ];
}
