import { commonAssertion } from "../reading/assertions.ts";
import type { TestMark } from "../reading/outline.ts";
import type { SyntaxNode } from "../syntax/node.ts";
import { markAt, skipUnder, type TestDeclaration, type TestDialect } from "./dialect.ts";

const TEST_ANNOTATION = /^(\w*Test|TestFactory|TestTemplate|Theory|Property)$/;

function nameOf(annotation: SyntaxNode): string {
  return annotation.child("name")?.text.split(".").at(-1) ?? "";
}

function modifiersOf(declaration: SyntaxNode): SyntaxNode[] {
  return declaration.children.find(({ type }) => type === "modifiers")?.children ?? [];
}

function marksOf(annotation: SyntaxNode): TestMark[] {
  const name = nameOf(annotation);
  if (/^(Disabled|Ignore)$/.test(name) || /\benabled\s*=\s*false/.test(annotation.text))
    return [markAt(annotation, "skip")];
  if (/\bexpected(Exceptions)?\s*=/.test(annotation.text)) return [markAt(annotation, "expected failure")];
  if (name === "DisabledOnOs" && /^\((OS\.)?WINDOWS\)$/.test(annotation.child("arguments")?.text ?? ""))
    return [markAt(annotation, "platform skip")];
  return /^(Disabled|Enabled)[A-Z]/.test(name) ? [markAt(annotation, "conditional skip")] : [];
}

/** JUnit 5 runs an inner class only if it is static or marked as nested. */
function isRun(owner: SyntaxNode | null | undefined): boolean {
  if (owner?.type !== "class_declaration" || owner.parent?.type !== "class_body") return true;
  return modifiersOf(owner).some(({ text }) => /^(static|abstract|@.*Nested)$/.test(text));
}

function declarationAt(node: SyntaxNode): TestDeclaration | null {
  if (!/^(class|method)_declaration$/.test(node.type)) return null;
  const [name, body] = [node.child("name")?.text ?? "", node.child("body")];
  const modifiers = modifiersOf(node);
  const annotations = modifiers.filter(({ type }) => type.endsWith("annotation"));
  const marks = annotations.flatMap(marksOf);
  if (node.type === "class_declaration") return { kind: "suite", name, body, marks };
  const isHook =
    annotations.some((each) => /^(Before|After)/.test(nameOf(each))) || /^(setUp|tearDown)$/.test(name);
  if (isHook || annotations.some((each) => nameOf(each) === "Override")) return null;

  const owner = node.parent?.parent;
  // JUnit 3 has no annotations, and finds tests by their names.
  const isOfJunit3 =
    name.startsWith("test") &&
    owner?.child("superclass") !== undefined &&
    node.child("parameters")?.named.length === 0 &&
    !/@Test\b/.test(owner.text);
  const isHidden = modifiers.some(({ text }) => text === "private" || text === "static") || !isRun(owner);
  const isTest = !isHidden && (isOfJunit3 || annotations.some((each) => TEST_ANNOTATION.test(nameOf(each))));
  const assertions = annotations.flatMap((each) => {
    const expected = /\bexpected(?:Exceptions)?\s*=\s*\{?\s*([\w.]+)\.class/.exec(each.text)?.[1];
    return expected ? { node: each, assertion: { names: ["throws"], operands: [[expected]] } } : [];
  });
  return { kind: isTest ? "test" : "helper", name, body, marks, assertions };
}

export const java: TestDialect = {
  grammarFor: () => "java",
  isTyped: true,
  declarationAt,
  marksAt(node, chain) {
    if (node.type === "throw_statement")
      return /Skip|Aborted|Assumption/.test(node.text) ? [markAt(node, "skip")] : [];
    const { name = "", args = [] } =
      chain.find((link) => /^(assum(e|ing)[A-Z]|abort$)/.test(link.name)) ?? {};
    if (name === "abort")
      return chain.length === 1 || chain[0]?.name === "Assumptions" ? [markAt(node, "skip")] : [];
    const condition = /(True|False)$/.test(name)
      ? args.find(({ type }) => type !== "string_literal")
      : undefined;
    return name ? skipUnder(node, condition, name === "assumeFalse") : [];
  },
  assertionAt: (node, chain) =>
    node.type === "assert_statement"
      ? { names: ["assert"], operands: [node.named[0]?.tokens() ?? []] }
      : commonAssertion(chain),
  failsAt: (node, chain) =>
    node.type === "throw_statement" ? /Assertion/.test(node.text) : chain.at(-1)?.name === "fail",
};
