import type { Parser, TreeCursor } from "@vscode/tree-sitter-wasm";
import { STRING_TYPE, SyntaxNode } from "./node.ts";
import { type GrammarName, readWasm } from "./wasm.ts";

type TreeSitter = typeof import("@vscode/tree-sitter-wasm");

let runtime: Promise<TreeSitter> | undefined;
const parsers = new Map<GrammarName, Promise<Parser>>();

async function loadRuntime(): Promise<TreeSitter> {
  // The package is CommonJS, so its exports arrive as the default one.
  const { default: library } = (await import("@vscode/tree-sitter-wasm")) as unknown as {
    default: TreeSitter;
  };
  await library.Parser.init({ wasmBinary: readWasm("tree-sitter.wasm") } as never);
  return library;
}

async function loadParser(grammar: GrammarName): Promise<Parser> {
  runtime ??= loadRuntime();
  const library = await runtime;
  const language = await library.Language.load(readWasm(`tree-sitter-${grammar}.wasm`));
  return new library.Parser().setLanguage(language);
}

function copyNode(cursor: TreeCursor, source: string, parent: SyntaxNode | null): SyntaxNode | null {
  const type = cursor.nodeType;
  if (/comment$|^line_continuation$|^uninterpreted$/.test(type)) return null;
  const { currentFieldName: field, nodeIsNamed: isNamed, startIndex: start, endIndex: end } = cursor;
  const node = new SyntaxNode(source, parent, { type, field, isNamed, start, end });
  if (!isNamed || STRING_TYPE.test(type) || !cursor.gotoFirstChild()) return node;
  do {
    const child = copyNode(cursor, source, node);
    if (child) node.children.push(child);
  } while (cursor.gotoNextSibling());
  cursor.gotoParent();
  // Without this, a block that holds only comments would count as a token.
  return node.children.length > 0
    ? node
    : new SyntaxNode(source, parent, { type, field, isNamed, start, end: start });
}

/** Parses as much as it can. What the grammar does not take is inside nodes of the type `ERROR`. */
export async function parse(
  grammar: GrammarName,
  source: string,
): Promise<{ root: SyntaxNode; hasError: boolean }> {
  const loading = parsers.get(grammar) ?? loadParser(grammar);
  parsers.set(grammar, loading);
  const tree = (await loading).parse(source);
  if (!tree) throw new Error(`The parser for ${grammar} gave no tree`);
  const cursor = tree.walk();
  try {
    return { root: copyNode(cursor, source, null) as SyntaxNode, hasError: tree.rootNode.hasError };
  } finally {
    cursor.delete();
    tree.delete();
  }
}
