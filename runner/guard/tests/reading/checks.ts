import type { TestDialect } from "../languages/dialect.ts";
import { CALL_TYPE, type ChainLink, chainOf } from "../syntax/chain.ts";
import type { SyntaxNode } from "../syntax/node.ts";
import { keyOf } from "../syntax/tokens.ts";
import { BLOCK_TYPE, type CodeReach, conditionFor } from "./flow.ts";
import { type Assertion, claimsOf, claimsOfCondition } from "./matchers.ts";
import type { TestCheck, TestClaim } from "./outline.ts";
import { STRENGTH } from "./strength.ts";

/** By its name, a function that checks something, although it is defined in another file. */
const CHECKER =
  /^(?!(expect|assertThat|verify)$)_?(assert|check|verify|expect|run_?test|test)([A-Z_\d!]|$)|^(it_behaves_like|it_should_behave_like|include_examples)$/;

type WrittenCode = Pick<SyntaxNode, "start" | "text">;

/** A call that is a statement of its own. It counts as a check if the function turns out to make checks. */
export interface PlainCall {
  name: string;
  /** It does, by its name or its arguments. */
  isChecker: boolean;
  check: TestCheck;
}

function isStatement({ parent, field }: SyntaxNode): boolean {
  if (!parent) return false;
  if (/^(await|await_expression|try_expression)$/.test(parent.type)) return isStatement(parent);
  return (
    /^(expression|return)_statement$/.test(parent.type) || BLOCK_TYPE.test(parent.type) || field === "body"
  );
}

/** The chain of a node that is a whole call or a statement of names, such as `expect(done).to.be.true` or `skip`. */
export function chainAt(node: SyntaxNode): ChainLink[] {
  const { type, field, parent } = node;
  if (!CALL_TYPE.test(type))
    return (type === "identifier" || type === "member_expression") && isStatement(node) ? chainOf(node) : [];
  const isPart =
    /^(function|object|operand|receiver)$/.test(field ?? "") || parent?.type === "field_expression";
  return isPart ? [] : chainOf(node);
}

function checkOf(
  kind: TestCheck["kind"],
  claim: TestClaim,
  { start, text }: WrittenCode,
  { muted, conditions }: CodeReach,
): TestCheck {
  const { key, operands, expected, strength, tolerance } = claim;
  return { kind, key, operands, expected, strength, tolerance, muted, conditions, offset: start, text };
}

/** A check of which only the code is known. */
export function plainCheck(
  kind: TestCheck["kind"],
  tokens: string[],
  code: WrittenCode,
  reach: CodeReach,
): TestCheck {
  return checkOf(
    kind,
    { key: keyOf(tokens), operands: tokens, expected: [], strength: STRENGTH.exact, tolerance: null },
    code,
    reach,
  );
}

export function assertionChecks(
  assertion: Assertion,
  node: SyntaxNode,
  { isTyped }: TestDialect,
  reach: CodeReach,
): TestCheck[] {
  const isUnawaited =
    node.parent?.type === "expression_statement" &&
    assertion.names[0] !== "expectTypeOf" &&
    assertion.names.some((name) => /^(resolves|rejects)$/.test(name));
  const own: CodeReach = isUnawaited ? { ...reach, muted: reach.muted ?? "unawaited" } : reach;
  return [assertion, ...(assertion.chained ?? [])]
    .flatMap((each) => claimsOf(each, isTyped))
    .map((claim) => checkOf("assertion", claim, node, own));
}

/** For a node that fails the test. `if got != want { t.Error() }` asserts the opposite of its condition. */
export function failureChecks(node: SyntaxNode, { isTyped }: TestDialect, reach: CodeReach): TestCheck[] {
  const isBetween = ({ type }: SyntaxNode): boolean =>
    BLOCK_TYPE.test(type) || /^(expression_statement|else_clause)$/.test(type);
  let branch = node;
  while (branch.parent && isBetween(branch.parent)) branch = branch.parent;
  const [condition, statement] = [conditionFor(branch), branch.parent];
  if (!condition || !statement) {
    // An error that a stand-in throws on purpose is no check.
    const isThrown = /^(throw|raise)\b/.test(node.text) && !node.text.includes("Assertion");
    return isThrown ? [] : [{ ...plainCheck("assertion", ["fail"], node, reach), strength: STRENGTH.truthy }];
  }
  const prelude = statement.child("initializer")?.tokens() ?? [];
  const head = { start: statement.start, text: `if ${statement.child("condition")?.text}` };
  const outside = { muted: reach.muted, conditions: Math.max(0, reach.conditions - 1) };
  return claimsOfCondition(
    condition.tokens,
    condition.runsWhen,
    isTyped ? STRENGTH.exact : STRENGTH.truthy,
  ).map((claim) =>
    checkOf(
      "assertion",
      { ...claim, key: claim.key + keyOf(prelude), operands: [...prelude, ...claim.operands] },
      head,
      outside,
    ),
  );
}

export function plainCallAt(
  node: SyntaxNode,
  chain: ChainLink[],
  { isTyped }: TestDialect,
  reach: CodeReach,
): PlainCall | null {
  const last = chain.at(-1);
  const name = node.type === "macro_invocation" ? node.child("macro")?.text : last?.name;
  if (!name || !isStatement(node)) return null;
  const isOwn =
    chain.length <= 1 ||
    (chain.length === 2 && /^(self|this|s|suite|utils?|helpers?)$/.test(chain[0]?.name ?? ""));
  // Go hands a helper the test, by which it can fail.
  const isChecker =
    (isOwn && CHECKER.test(name)) ||
    /^assert_|^(get|find)(All)?By[A-Z]/.test(name) ||
    (isTyped && last?.args[0]?.text === "t");
  return isOwn || isChecker
    ? { name, isChecker, check: plainCheck("call", node.tokens(), node, reach) }
    : null;
}
