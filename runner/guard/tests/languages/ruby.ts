import { commonAssertion } from "../reading/assertions.ts";
import type { TestMark } from "../reading/outline.ts";
import { chainOf, dottedName } from "../syntax/chain.ts";
import { type SyntaxNode, unquoted } from "../syntax/node.ts";
import { markAt, skipUnder, type TestDeclaration, type TestDialect } from "./dialect.ts";

const TEST = /^([xf]?)(it|its|specify|example|scenario|test|should|focus|skip|pending)$/;
const SUITE = /^([xf]?)(describe|context|feature|shared_examples(_for)?|shared_context)$/;

/** From metadata such as `:focus` or `skip: "later"`. */
function metadataMarks(arg: SyntaxNode): TestMark[] {
  const key = (arg.child("key") ?? arg).text.replace(/^:|:$/g, "");
  const value = arg.child("value");
  if (!/^(pair|simple_symbol)$/.test(arg.type)) return [];
  if (key === "focus") return value?.text === "false" ? [] : [markAt(arg, "focus")];
  if (/^(if|unless)$/.test(key)) return skipUnder(arg, value, key === "unless");
  if (!/^(skip|pending)$/.test(key)) return [];
  return value ? skipUnder(arg, value, true) : [markAt(arg, "skip")];
}

function blockAt(node: SyntaxNode): TestDeclaration | null {
  const method = node.child("method")?.text ?? "";
  const [, prefix, word] = TEST.exec(method) ?? SUITE.exec(method) ?? [];
  const [body, args] = [node.child("block"), node.child("arguments")?.named ?? []];
  if (!word || !/^(RSpec|)$/.test(node.child("receiver")?.text ?? "")) return null;
  if (!body && !(/^(it|specify|example)$/.test(word) && args[0]?.type === "string")) return null;

  const marks = args.slice(1).flatMap(metadataMarks);
  if (prefix === "x" || !body || /^(skip|pending)$/.test(word)) marks.push(markAt(node, "skip"));
  if (prefix === "f" || word === "focus") marks.push(markAt(node, "focus"));
  return { kind: TEST.test(method) ? "test" : "suite", name: unquoted(args[0]?.text ?? ""), body, marks };
}

function declarationAt(node: SyntaxNode): TestDeclaration | null {
  if (node.type === "call") return blockAt(node);
  const [name, body] = [node.child("name")?.text ?? "", node.child("body")];
  if (node.type === "class") return { kind: "suite", name, body };
  if (node.type !== "method" || /^(setup|teardown)$/.test(name)) return null;
  // Minitest runs the public methods of a class that extends one of its own.
  const owner = node.parent?.parent;
  const isPrivate =
    node.parent?.type === "argument_list" ||
    node.parent?.children.some(({ start, text }) => start < node.start && /^(private|protected)$/.test(text));
  const isRun = !isPrivate && (owner?.type !== "class" || owner.child("superclass") !== undefined);
  return { kind: name.startsWith("test_") && isRun ? "test" : "helper", name, body };
}

export const ruby: TestDialect = {
  grammarFor: () => "ruby",
  isTyped: false,
  declarationAt,
  marksAt(node, chain) {
    const isSkip = /^(skip|pending|omit|pend)$/.test(dottedName(chain)) && !node.child("block");
    return isSkip ? [markAt(node, "skip")] : [];
  },
  assertionAt(node, chain) {
    const [left, operator, right] = node.type === "binary" ? node.children : [];
    // In `total.should == 3`, the operator is the matcher.
    if (right && /^should(_not)?$/.test(left?.child("method")?.text ?? "")) {
      const name = operator?.text === "==" ? "equal" : "match";
      return commonAssertion([...chainOf(left), { name, args: [right], isCalled: true }]);
    }
    const assertion = commonAssertion(chain);
    // In `expect { ... }.to raise_error`, the block is what is checked.
    const block = node.child("receiver")?.child("block");
    return assertion && block
      ? { ...assertion, operands: [block.tokens(), ...assertion.operands] }
      : assertion;
  },
  failsAt: (_node, chain) => /^(flunk|fail|raise)$/.test(dottedName(chain)),
};
