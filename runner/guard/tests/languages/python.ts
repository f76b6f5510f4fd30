import { assertionFrom, commonAssertion } from "../reading/assertions.ts";
import type { TestMark } from "../reading/outline.ts";
import { chainOf, dottedName } from "../syntax/chain.ts";
import type { SyntaxNode } from "../syntax/node.ts";
import { markAt, skipUnder, type TestDeclaration, type TestDialect } from "./dialect.ts";

const HOOK = /^(setUp|tearDown|setup|teardown)(Class|Module|_\w+)?$|^pytest_/;

/** From a decorator, or from a value of `pytestmark` or `marks`. */
function marksOf(node: SyntaxNode | undefined): TestMark[] {
  if (!node) return [];
  if (/^(list|tuple)$/.test(node.type)) return node.named.flatMap(marksOf);
  const { name = "", args = [] } = chainOf(node).at(-1) ?? {};
  const condition = args[0]?.child("value") ?? args[0];
  if (/^(skip|nottest)$/.test(name)) return [markAt(node, "skip")];
  if (/^skip(if|If|Unless)$/.test(name)) return skipUnder(node, condition, name !== "skipUnless");
  if (/^(xfail|expectedFailure)$/.test(name)) return [markAt(node, "expected failure")];
  if (/^(only|focus)$/.test(name)) return [markAt(node, "focus")];
  return /^skip/i.test(name) ? [markAt(node, "conditional skip")] : [];
}

/** The class or function that a definition lies in. */
function ownerOf(node: SyntaxNode): SyntaxNode | null {
  const { parent } = node;
  return !parent || /^(class|function)_definition$/.test(parent.type) ? parent : ownerOf(parent);
}

/** pytest collects a class by its name and unittest by its base. A class that another one extends is a mixin. */
function isCollected(owner: SyntaxNode): boolean {
  const name = owner.child("name")?.text ?? "";
  const bases = owner.child("superclasses")?.text ?? "";
  if (/Test|Case/.test(bases)) return true;
  if (name.startsWith("Test"))
    return !owner.child("body")?.named.some((each) => each.text.startsWith("def __init__"));
  const module = (owner.parent?.type === "decorated_definition" ? owner.parent : owner).parent;
  const siblings = module?.named.map((each) => each.child("definition") ?? each) ?? [];
  return (
    /Mixin|Base/.test(name) || siblings.some((each) => each.child("superclasses")?.tokens().includes(name))
  );
}

function declarationAt(node: SyntaxNode): TestDeclaration | null {
  if (node.parent?.type === "decorated_definition") return null;
  const definition = node.type === "decorated_definition" ? node.child("definition") : node;
  if (!definition || !/^(class|function)_definition$/.test(definition.type)) return null;
  const [name, body] = [definition.child("name")?.text ?? "", definition.child("body")];
  const decorators = node.named.filter(({ type }) => type === "decorator");
  const marks = decorators.flatMap((decorator) => marksOf(decorator.named[0]));
  const owner = ownerOf(node);
  if (definition.type === "class_definition")
    return owner?.type === "function_definition" ? null : { kind: "suite", name, body, marks };
  if (HOOK.test(name) || decorators.some(({ text }) => text.includes("autouse=True"))) return null;

  const isPlaced = !owner || (owner.type === "class_definition" && isCollected(owner));
  const isTest =
    name.startsWith("test") &&
    isPlaced &&
    !decorators.some(({ text }) => /^@[\w.]*\b(yield_)?fixture\b/.test(text));
  return { kind: isTest ? "test" : "helper", name, body, marks };
}

export const python: TestDialect = {
  grammarFor: () => "python",
  isTyped: false,
  declarationAt,
  marksAt(node, chain) {
    const target = /^(assignment|keyword_argument)$/.test(node.type)
      ? (node.child("left", "name")?.text ?? "")
      : "";
    const value = node.child("right", "value");
    if (/^(pytestmark|marks)$/.test(target)) return marksOf(value);
    if (/(^|\.)__test__$/.test(target) && value?.text === "False") return [markAt(node, "skip")];
    if (node.type === "raise_statement") return /Skip/.test(node.text) ? [markAt(node, "skip")] : [];
    const name = dottedName(chain);
    if (/^((pytest\.)?skip|self\.skipTest)$/.test(name)) return [markAt(node, "skip")];
    if (name === "pytest.xfail") return [markAt(node, "expected failure")];
    if (/^\w+\.add_marker$/.test(name)) return marksOf(chain.at(-1)?.args[0]);
    return name.endsWith("importorskip") ? [markAt(node, "conditional skip")] : [];
  },
  assertionAt(node, chain) {
    if (node.type === "assert_statement")
      return { names: ["assert"], operands: [node.named[0]?.tokens() ?? []] };
    const isContext = /^(pytest\.)?(raises|warns|deprecated_call)$/.test(dottedName(chain));
    return isContext ? assertionFrom(chain, chain.length - 1) : commonAssertion(chain);
  },
  failsAt: (node, chain) =>
    node.type === "raise_statement"
      ? /AssertionError/.test(node.text)
      : /^(self|pytest)\.fail$/.test(dottedName(chain)),
};
