import { assertionFrom, commonAssertion } from "../reading/assertions.ts";
import type { TestMark } from "../reading/outline.ts";
import { isOnlyElsewhere } from "../reading/platforms.ts";
import { chainOf } from "../syntax/chain.ts";
import { type SyntaxNode, unquoted } from "../syntax/node.ts";
import { markAt, type TestDeclaration, type TestDialect } from "./dialect.ts";

const HOOK = /^(TestMain|init|(Setup|TearDown)(Suite|Test))$/;
const HANDLE = /^(t|tb|tt|b|f|c|T|test|st)$/;
const SUITE_ASSERTION =
  /^(Require|(Not|No)?(Equal\w*|Nil|Error\w*|Empty|Contains|Zero|Panics)|True|False|Len|ElementsMatch|InDelta)$/;

/** Ginkgo's `It("...", func() {...})`. */
function specAt(node: SyntaxNode): TestDeclaration | null {
  const [, prefix, word] =
    /^([XPF]?)(It|Specify|Describe|Context|When)$/.exec(node.child("function")?.text ?? "") ?? [];
  const args = word ? (chainOf(node)[0]?.args ?? []) : [];
  if (!args[0]) return null;
  const marks = prefix ? [markAt(node, prefix === "F" ? "focus" : "skip")] : [];
  const kind = word === "It" || word === "Specify" ? "test" : "suite";
  return { kind, name: unquoted(args[0].text), body: args.at(-1)?.child("body"), marks };
}

function declarationAt(node: SyntaxNode): TestDeclaration | null {
  if (node.type === "call_expression") return specAt(node);
  if (!/^(function|method)_declaration$/.test(node.type)) return null;
  const name = node.child("name")?.text ?? "";
  if (HOOK.test(name)) return null;
  // An example is run only if it states its output, in a comment.
  const output = name.startsWith("Example")
    ? /\/\/\s*(Unordered o|O)utput:([\s\S]*)\}$/.exec(node.text)?.[2]
    : undefined;
  const isTest = /^(Test|Fuzz)([^a-z]|$)/.test(name) || output !== undefined;
  const operands = [["output"], output?.match(/\w+/g) ?? []];
  const assertions = output === undefined ? [] : [{ node, assertion: { names: ["equal"], operands } }];
  return { kind: isTest ? "test" : "helper", name, body: node.child("body"), assertions };
}

/** From a `//go:build` line.  */
function constraintMarks(file: SyntaxNode): TestMark[] {
  const head = file.text.split(/^package /m)[0] ?? "";
  const [text = "", tags = ""] = /^\/\/(?:go:build| ?\+build) (.*)/m.exec(head) ?? [];
  if (tags === "") return [];
  const condition = tags.match(/\w+|&&|\|\||\S/g) ?? [];
  const kind = /(?<!!)\b(ignore|never|skip|disabled)\b/.test(tags)
    ? "skip"
    : isOnlyElsewhere(condition, false)
      ? "platform skip"
      : "conditional skip";
  return [{ kind, offset: file.start + head.indexOf(text), text }];
}

export const go: TestDialect = {
  grammarFor: () => "go",
  isTyped: true,
  declarationAt,
  marksAt(node, chain) {
    if (node.type === "source_file") return constraintMarks(node);
    const isDropped = node.type === "defer_statement" && /\{\s*(_ = )?recover\(\)\s*\}/.test(node.text);
    if (isDropped) return [markAt(node, "expected failure")];
    const isSkip = /^Skip(f|Now)?$/.test(chain.at(-1)?.name ?? "") && HANDLE.test(chain.at(-2)?.name ?? "t");
    const skipsAll =
      node.type === "function_declaration" &&
      node.child("name")?.text === "TestMain" &&
      !/\bm\b/.test(node.child("body")?.tokens().join(" ") ?? "");
    return isSkip || skipsAll ? [markAt(node, "skip")] : [];
  },
  assertionAt(_node, chain) {
    const isOfSuite =
      /^(s|suite|is|a|r)$/.test(chain[0]?.name ?? "") && SUITE_ASSERTION.test(chain[1]?.name ?? "");
    const assertion =
      isOfSuite && chain.at(-1)?.args.length ? assertionFrom(chain, 1) : commonAssertion(chain);
    // Testify takes the test itself as the first argument.
    const hasHandle =
      /^(t|tb|tt|b|\w+\.T\(\))$/.test(assertion?.operands[0]?.join("") ?? "") && chain[0]?.name !== "Expect";
    return assertion && hasHandle ? { ...assertion, operands: assertion.operands.slice(1) } : assertion;
  },
  failsAt: (_node, chain) =>
    /^(Errorf?|Fatalf?|Fail|FailNow)$/.test(chain.at(-1)?.name ?? "") &&
    HANDLE.test(chain.at(-2)?.name ?? ""),
};
