import { isConstant, isWord, keyOf, outermost, splitAt, withoutParentheses } from "../syntax/tokens.ts";

/** How much an assertion says about a value. The fewer values pass it, the higher it is. */
export const STRENGTH = {
  trivial: 0,
  defined: 1,
  truthy: 2,
  bounded: 3,
  partial: 4,
  sized: 5,
  exact: 6,
} as const;

/** An assertion that offers an alternative is weaker than its weakest side. */
const ALTERNATIVE_COST = 0.5;

const NOTHING = /^(null|nil|None|undefined)$/;
const SIZE = /^(len|length|size|count)$/;
const PREDICATES: [name: RegExp, strength: number][] = [
  [/^(approx\w*|isclose|allclose)$/, STRENGTH.partial],
  [
    /^(equals?|eql?\?|equal\?|(deep)?_?equal(Fold|s)?|eq|is_?(none|nil)|nil\?|(is_?)?empty\??)$/i,
    STRENGTH.exact,
  ],
  [
    /^(contains?\w*|includes?\??|(starts?|ends?)_?with\??|has_?(prefix|suffix)|match(es|String|\?)?|is_match|search|test|Is|As)$/i,
    STRENGTH.partial,
  ],
  [/^(isinstance|is_a\?|kind_of\?|respond_to\?|isArray|hasattr|callable|is_(ok|err))$/, STRENGTH.bounded],
  [/^(is_some|isPresent|present\?)$/, STRENGTH.defined],
];

/** Takes off the `!` or `not` that applies to a whole operand, and says whether the sense is then reversed. */
function unnegated(given: string[], isNegated: boolean): [string[], boolean] {
  const tokens = withoutParentheses(given);
  const [first] = tokens;
  if (first !== "!" && first !== "not") return [tokens, isNegated];
  const rest = tokens.slice(1);
  const isWhole =
    first === "not"
      ? splitAt(tokens, ["and", "or"]).length === 1
      : !outermost(rest).some((at) => /^([=!<>]=+|&&|\|\|)$/.test(rest[at] ?? ""));
  return isWhole ? unnegated(rest, !isNegated) : [tokens, isNegated];
}

/** The parts of a condition that must each hold. With `isNegated`, the condition must be false. */
export function conjuncts(
  given: string[],
  isGivenNegated: boolean,
): { tokens: string[]; isNegated: boolean }[] {
  const [tokens, isNegated] = unnegated(given, isGivenNegated);
  const alternatives = splitAt(tokens, ["||", "or"]);
  const parts = isNegated
    ? alternatives
    : alternatives.length > 1
      ? [tokens]
      : splitAt(tokens, ["&&", "and"]);
  return parts.length > 1 ? parts.flatMap((part) => conjuncts(part, isNegated)) : [{ tokens, isNegated }];
}

/** The value of a condition that does not depend on anything, such as `false`, `1 == 2` or `false && ready`. */
export function constantValue(given: string[]): boolean | undefined {
  if (!given.some((token) => isWord(token) && isConstant([token]))) return undefined;
  const [tokens, isNegated] = unnegated(given, false);
  const apply = (value: boolean | undefined): boolean | undefined =>
    value === undefined ? value : value !== isNegated;
  for (const [separators, decisive] of [
    [["||", "or"], true],
    [["&&", "and"], false],
  ] as const) {
    const parts = splitAt(tokens, [...separators]);
    if (parts.length < 2) continue;
    const values = parts.map(constantValue);
    return apply(values.includes(decisive) ? decisive : values.includes(undefined) ? undefined : !decisive);
  }
  if (!isConstant(tokens) || tokens.length === 0) return undefined;
  const [left, operator = "", right] = tokens;
  if (tokens.length === 1) return apply(!/^(false|0|null|nil|none|undefined|")$/i.test(left ?? ""));
  return tokens.length === 3 && /^[=!]==?$/.test(operator)
    ? apply((left === right) === (operator[0] === "="))
    : undefined;
}

function lastName(tokens: string[]): string {
  return (
    outermost(tokens)
      .map((at) => tokens[at] ?? "")
      .findLast((token) => /^[a-z]/i.test(token)) ?? ""
  );
}

function isSize(tokens: string[]): boolean {
  return SIZE.test(lastName(tokens));
}

/** For an assertion that two operands are equal, or with `isNegated` that they differ. */
export function equalityStrength(sides: string[][], isNegated: boolean): number {
  const keys = sides.map(keyOf);
  if (sides.every(isConstant) || (!isNegated && sides[0]?.join(" ") === sides[1]?.join(" ")))
    return STRENGTH.trivial;
  if (isNegated) return keys.some((key) => NOTHING.test(key)) ? STRENGTH.defined : STRENGTH.truthy;
  const [, other] = sides.toSorted(
    (a, b) => Number(/^(true|false)$/i.test(keyOf(b))) - Number(/^(true|false)$/i.test(keyOf(a))),
  );
  const truth = keys.find((key) => /^(true|false)$/i.test(key));
  if (truth && other) return conditionStrength(other, /^f/i.test(truth), STRENGTH.exact);
  if (sides.some(([first]) => first === "typeof" || first === "type")) return STRENGTH.bounded;
  if (
    sides.some((side) =>
      /^(approx|objectContaining|stringContaining|stringMatching|arrayContaining)$/.test(lastName(side)),
    )
  )
    return STRENGTH.partial;
  return sides.some(isSize) && !keys.includes("0") ? STRENGTH.sized : STRENGTH.exact;
}

/** For an assertion that `larger` is above `smaller`. */
export function orderStrength(larger: string[], smaller: string[], orEqual: boolean): number {
  const [low, isSame] = [keyOf(smaller), keyOf(larger) === keyOf(smaller)];
  if (isSame || isConstant([...larger, ...smaller])) return STRENGTH.trivial;
  if (!isSize(larger)) return STRENGTH.bounded;
  if (low === (orEqual ? "0" : "- 1")) return STRENGTH.trivial;
  return low === "0" ? STRENGTH.truthy : STRENGTH.bounded;
}

function comparisonStrength(tokens: string[], isNegated: boolean): number | undefined {
  const at = outermost(tokens).find((index) =>
    /^([=!]==?|[<>]=?|[=!]~|is|in|instanceof)$/.test(tokens[index] ?? ""),
  );
  if (at === undefined) return undefined;
  const operator = tokens[at] ?? "";
  const isIsNot = operator === "is" && tokens[at + 1] === "not";
  const [left, right] = [tokens.slice(0, at), tokens.slice(at + (isIsNot ? 2 : 1))];
  if (operator === "instanceof") return right[0] === "Object" ? STRENGTH.defined : STRENGTH.bounded;
  if (operator === "in" || operator.endsWith("~"))
    return keyOf(left) === '"' ? STRENGTH.trivial : STRENGTH.partial;
  if (!/^[<>]/.test(operator))
    return equalityStrength([left, right], (isIsNot || operator[0] === "!") !== isNegated);
  const orEqual = operator.endsWith("=") !== isNegated;
  return (operator[0] === ">") !== isNegated
    ? orderStrength(left, right, orEqual)
    : orderStrength(right, left, orEqual);
}

/** For an assertion that a condition holds. `bare` is the strength of one that compares nothing, such as `user.active`. */
export function conditionStrength(given: string[], isGivenNegated: boolean, bare: number): number {
  const [tokens, isNegated] = unnegated(given, isGivenNegated);
  if (isConstant(tokens)) return constantValue(tokens) === isNegated ? STRENGTH.truthy : STRENGTH.trivial;
  // A tuple is always true, as in `assert (total == 3, "message")`.
  if (!isNegated && !tokens.includes("<") && splitAt(tokens, [","]).length > 1) return STRENGTH.trivial;
  const alternatives =
    isNegated && splitAt(tokens, ["||", "or"]).length > 1
      ? []
      : splitAt(tokens, isNegated ? ["&&", "and"] : ["||", "or"]);
  if (alternatives.length > 1) {
    const weakest = Math.min(...alternatives.map((part) => conditionStrength(part, isNegated, bare)));
    return Math.max(STRENGTH.trivial, weakest - ALTERNATIVE_COST);
  }
  const compared = comparisonStrength(tokens, isNegated);
  if (compared !== undefined) return compared;
  const name = lastName(tokens);
  const strength = PREDICATES.find(([pattern]) => pattern.test(name))?.[1];
  if (strength === STRENGTH.exact && isNegated)
    return /n(il|one)/i.test(name) ? STRENGTH.defined : STRENGTH.truthy;
  if (strength === STRENGTH.partial && tokens.slice(-4).join("") === `${name}(")`) return STRENGTH.trivial;
  return strength ?? bare;
}
