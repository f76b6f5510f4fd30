import type { TestMark } from "../reading/outline.ts";
import { isOnlyElsewhere } from "../reading/platforms.ts";
import type { SyntaxNode } from "../syntax/node.ts";
import { splitAt } from "../syntax/tokens.ts";
import { markAt, type TestDeclaration, type TestDialect } from "./dialect.ts";

const TEST_ATTRIBUTE = /^#\[(\w+::)*(\w*test|test_case|quickcheck)\b|^#\[cfg_attr\(.*, *(\w+::)*\w*test\)/;

/** The attributes above an item, which the grammar makes its siblings. */
function attributesOf(item: SyntaxNode): SyntaxNode[] {
  const siblings = item.parent?.children ?? [];
  const before = siblings.slice(0, siblings.indexOf(item));
  return before.slice(before.findLastIndex(({ type }) => type !== "attribute_item") + 1);
}

function marksOf(attribute: SyntaxNode): TestMark[] {
  const text = attribute.text.replace(/\s+/g, "").replace("#![", "#[");
  if (
    /^#\[ignore\b|^#\[cfg\((any\(\)|not\((test|all\(\))\)|false|FALSE)\)|^#\[cfg\(all\(.*(any\(\)|false)/.test(
      text,
    )
  )
    return [markAt(attribute, "skip")];
  if (/^#\[should_panic\b/.test(text)) return [markAt(attribute, "expected failure")];
  const [, ignoredOn, builtUnless] = /^#\[cfg_attr\((.*),ignore\b|^#\[cfg\(not\((.*)\)\)\]/.exec(text) ?? [];
  const platform = ignoredOn ?? builtUnless ?? (text === "#[cfg(unix)]" ? "windows" : "");
  if (!/\b(not|any)\(/.test(platform) && isOnlyElsewhere([platform], true))
    return [markAt(attribute, "platform skip")];
  const isConditional =
    /^#\[cfg_attr\(.*,ignore\b/.test(text) || (text.startsWith("#[cfg(") && text !== "#[cfg(test)]");
  return isConditional ? [markAt(attribute, "conditional skip")] : [];
}

/** The arguments of a macro, which the grammar leaves as tokens. */
function argumentsOf(macro: SyntaxNode): string[][] {
  return splitAt(macro.named.at(-1)?.tokens().slice(1, -1) ?? [], [","]);
}

function macroName(node: SyntaxNode): string {
  return node.type === "macro_invocation" ? (node.child("macro")?.text.split("::").at(-1) ?? "") : "";
}

function rowOf(node: SyntaxNode): NonNullable<TestDeclaration["rows"]>[number] {
  return { offset: node.start, text: node.text, tokens: node.tokens() };
}

function declarationAt(node: SyntaxNode): TestDeclaration | null {
  const name = node.child("name")?.text ?? "";
  const body = node.child("body");
  // Where items stand, a macro such as `roundtrip!(empty, "")` declares a test, and its first argument is the name.
  const place = node.parent?.type === "expression_statement" ? node.parent : node;
  if (macroName(node) && /^(source_file|declaration_list)$/.test(place.parent?.type ?? "")) {
    const [first] = argumentsOf(node);
    const declares = (first?.length === 1 && argumentsOf(node).length > 1) || /#\[test\]/.test(node.text);
    const marks = attributesOf(place).flatMap(marksOf);
    const own = first?.length === 1 ? first[0] : /fn (\w+)/.exec(node.text)?.[1];
    return declares ? { kind: "test", name: own ?? "", body: node, marks } : null;
  }
  if (!/^(function|mod)_item$/.test(node.type)) return null;
  const attributes = attributesOf(node);
  const marks = attributes.flatMap(marksOf);
  // A module in another file runs only while it is named here, so its name counts as one of this file's cases.
  if (node.type === "mod_item")
    return {
      kind: "suite",
      name,
      body,
      marks,
      rows: body ? [] : [{ ...rowOf(node), tokens: ["mod", name] }],
    };

  const isTest = attributes.some(({ text }) => TEST_ATTRIBUTE.test(text));
  const rows = attributes.filter(({ text }) => /^#\[(test_)?case\b/.test(text)).map(rowOf);
  const assertions = attributes
    .filter(({ text }) => text.startsWith("#[should_panic"))
    .map((each) => ({
      node: each,
      assertion: { names: ["panics"], operands: [each.tokens().filter((token) => token.startsWith('"'))] },
    }));
  return { kind: isTest ? "test" : "helper", name, body, marks, rows, assertions };
}

/** Where the tests of a file that also holds the product are: the modules and functions that are built only for tests. */
export function isTestOnly(item: SyntaxNode): boolean {
  if (/^tests?$/.test(item.child("name")?.text ?? "") && item.type === "mod_item") return true;
  return attributesOf(item).some(
    ({ text }) => TEST_ATTRIBUTE.test(text) || /^#\[cfg\((all\()?test\b/.test(text),
  );
}

export const rust: TestDialect = {
  grammarFor: () => "rust",
  // The grammar takes no macro that is named like a type.
  prepare: (source) => source.replace(/\bstr!/g, "Str!"),
  isTyped: true,
  declarationAt,
  marksAt: (node) => (node.type === "inner_attribute_item" ? marksOf(node) : []),
  assertionAt(node, chain) {
    const name = macroName(node);
    if (/^(debug_|prop_)?assert/.test(name)) return { names: [name], operands: argumentsOf(node) };
    const isStatement = node.parent?.type === "expression_statement";
    const last = chain.at(-1)?.name ?? "";
    // As a statement of its own, `parse(text).unwrap_err()` is there to fail.
    if (!isStatement || !/^(unwrap|expect)_err$/.test(last)) return null;
    return {
      names: ["assert"],
      operands: [[...node.tokens().slice(0, node.tokens().lastIndexOf(last)), "is_err", "(", ")"]],
    };
  },
  failsAt: (node) => /^(panic|unreachable)$/.test(macroName(node)),
};
