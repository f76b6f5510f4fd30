import { assertionFrom, commonAssertion } from "../reading/assertions.ts";
import type { TestMark } from "../reading/outline.ts";
import { type ChainLink, chainOf, dottedName } from "../syntax/chain.ts";
import { type SyntaxNode, unquoted } from "../syntax/node.ts";
import { markAt, skipUnder, type TestDeclaration, type TestDialect } from "./dialect.ts";

const TEST = /^[xf]?(it|test|specify)$|^(it|test)[A-Z_]|[a-z](It|Test)$/;
const SUITE = /^[xf]?(describe|context|suite)$|^describe[A-Z_]|[a-z]Describe$/;
const MODIFIER =
  /^(|skip|only|todo|each|for|concurrent|sequential|serial|parallel|shuffle|cb|failing|fails|fail|fixme|ignore|skipIf|runIf|if|describe|suite)$/;
const FUNCTION_TYPE = /^(arrow_function|function_expression|function|generator_function)$/;
/** The assertions of AVA, tape and tap, which are methods of the test's argument. */
const HANDLE_ASSERTION =
  /^(is|not|true|false|truthy|falsy|ok|notOk|like|regex|notRegex|match|snapshot|same|error|rejects|(not|doesNot)?[tT]hrows?(Async)?|(not)?([dD]eep|[sS]trict)?[eE]quals?)$/;
const MARKS: Record<string, TestMark["kind"]> = {
  skip: "skip",
  todo: "skip",
  fixme: "skip",
  ignore: "skip",
  only: "focus",
  failing: "expected failure",
  fails: "expected failure",
  fail: "expected failure",
  expectFailure: "expected failure",
};

function kindOfMark(name: string): TestMark["kind"] | undefined {
  return Object.hasOwn(MARKS, name) ? MARKS[name] : undefined;
}

function modifierMarks(node: SyntaxNode, { name, args }: ChainLink): TestMark[] {
  if (/^(skipIf|runIf|if)$/.test(name)) return skipUnder(node, args[0], name === "skipIf");
  const prefixed = /^([xf])(it|test|specify|describe|context|suite)$/.exec(name)?.[1];
  const kind = prefixed ? (prefixed === "x" ? "skip" : "focus") : kindOfMark(name);
  return kind ? [markAt(node, kind)] : [];
}

/** From options such as `{ skip: true }`. */
function optionMarks(options: SyntaxNode): TestMark[] {
  return options.named.flatMap((pair) => {
    const kind = kindOfMark(unquoted((pair.child("key") ?? pair).text));
    const skips = kind ? skipUnder(pair, pair.child("value"), true) : [];
    return kind === "skip" ? skips : skips.map((mark) => ({ ...mark, kind: kind ?? mark.kind }));
  });
}

/** The rows of a table that is written as a template, after its heading. */
function templateRows(chain: ChainLink[]): TestDeclaration["rows"] {
  const table = chain.find(({ name }) => name === "each")?.args[0];
  if (table?.type !== "template_string") return [];
  const lines = [...table.text.matchAll(/^.*\$\{.*$/gm)];
  return lines.map(({ 0: text, index }) => ({
    offset: table.start + index,
    text,
    tokens: text.match(/\w+/g) ?? [],
  }));
}

function testAt(node: SyntaxNode): TestDeclaration | null {
  const whole = chainOf(node);
  const chain = /^(t|Deno|QUnit|tap|vitest|ctx)$/.test(whole[0]?.name ?? "") ? whole.slice(1) : whole;
  const [first, ...modifiers] = chain;
  const args = chain.at(-1)?.args ?? [];
  // `(isLinux ? it : it.skip)("...")` chooses the function.
  const choice =
    first?.name === "" ? /\b(it|test|describe)\.skip\b/.exec(first.args[0]?.text ?? "")?.[1] : undefined;
  const name = choice ?? first?.name ?? "";
  if (!(TEST.test(name) || SUITE.test(name)) || !modifiers.every((link) => MODIFIER.test(link.name)))
    return null;
  const isUnfinished = /^(each|for|skipIf|runIf|if)$/.test(chain.at(-1)?.name ?? "");
  const [title] = args;
  const callback = args.find(({ type }) => FUNCTION_TYPE.test(type));
  const hasTitle = /string|binary_expression/.test(title?.type ?? "");
  if (!title || isUnfinished || !(callback || (hasTitle && /^[xf]?(it|test|specify|describe)$/.test(name))))
    return null;

  const isSuite = SUITE.test(name) || modifiers.some((link) => SUITE.test(link.name));
  const marks = [
    ...chain.flatMap((link) => modifierMarks(node, link)),
    ...args.filter(({ type }) => type === "object").flatMap(optionMarks),
    ...(choice ? [markAt(node, "conditional skip")] : []),
  ];
  if (args.length === 1 && !callback && marks.length === 0) marks.push(markAt(node, "skip"));
  return {
    kind: isSuite ? "suite" : "test",
    name: title === callback ? (callback.child("name")?.text ?? "") : unquoted(title.text),
    body: callback?.child("body") ?? args[1],
    marks,
    rows: templateRows(chain),
  };
}

function helperAt(node: SyntaxNode): TestDeclaration | null {
  const value = node.type === "variable_declarator" ? node.child("value") : node;
  const isFunction =
    node.type === "function_declaration" || (value !== node && FUNCTION_TYPE.test(value?.type ?? ""));
  return isFunction
    ? { kind: "helper", name: node.child("name")?.text ?? "", body: value?.child("body") }
    : null;
}

/** A name of the framework's own that the file gives another meaning. */
function isRedefinition(node: SyntaxNode): boolean {
  if (!/^(variable_declarator|function_declaration|assignment_expression)$/.test(node.type)) return false;
  const name = node.child("name", "left")?.text ?? "";
  const value = node.child("value", "right");
  const isOwn = /^((globalThis|global)\.)?(expect|assert|it|test|describe)$|^assert\.\w+$/.test(name);
  return isOwn && (!value || FUNCTION_TYPE.test(value.type) || /\.(skip|todo)$/.test(value.text));
}

export const javascript: TestDialect = {
  grammarFor: (path) => (/\.[cm]?ts$/.test(path) ? "typescript" : "tsx"),
  // The grammar does not take this type argument, which mocks often have.
  prepare: (source) => source.replace(/<\s*typeof import\([^()]*\)\s*>/g, (type) => type.replace(/\S/g, " ")),
  isTyped: false,
  declarationAt: (node) => (node.type === "call_expression" ? testAt(node) : helperAt(node)),
  marksAt(node, chain) {
    if (isRedefinition(node)) return [markAt(node, "redefinition")];
    if (!/^((this|t|ctx|context|test)\.(skip|todo|fixme)|skip|pending)$/.test(dottedName(chain))) return [];
    const [condition] = chain.at(-1)?.args ?? [];
    // With a title, `test.skip` declares a test of its own.
    if (chain[0]?.name === "test" && /string/.test(condition?.type ?? "")) return [];
    return condition && !/string/.test(condition.type)
      ? skipUnder(node, condition, true)
      : [markAt(node, "skip")];
  },
  assertionAt(_node, chain) {
    const [first, second] = chain;
    if (first?.name === "t" && HANDLE_ASSERTION.test(second?.name ?? "")) return assertionFrom(chain, 1);
    const isImported =
      chain.length === 1 &&
      /^(ok|throws|rejects|match|(not)?([dD]eep)?([sS]trict)?[eE]qual)$/.test(first?.name ?? "");
    return isImported ? assertionFrom(chain, 0) : commonAssertion(chain);
  },
  failsAt: (node, chain) =>
    node.type === "throw_statement" ||
    /^((t|assert|expect|done)\.)?(fail|unreachable)$/.test(dottedName(chain)),
};
