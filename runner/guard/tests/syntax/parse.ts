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

/** What holds for every node of one type. Each question to the cursor is a call into WebAssembly, so they are asked once. */
interface NodeKind {
  type: string;
  isNamed: boolean;
  isDropped: boolean;
  isLeaf: boolean;
}

function kindAt(cursor: TreeCursor): NodeKind {
  const { nodeType: type, nodeIsNamed: isNamed } = cursor;
  const isDropped = /comment$|^line_continuation$|^uninterpreted$/.test(type);
  return {
    type,
    isNamed,
    isDropped,
    isLeaf: !isNamed || STRING_TYPE.test(type) || /^((field|property|type)_)?identifier$/.test(type),
  };
}

function copyTree(cursor: TreeCursor, source: string): SyntaxNode {
  const kinds: NodeKind[] = [];
  const copy = (parent: SyntaxNode | null): SyntaxNode | null => {
    const id = cursor.nodeTypeId;
    kinds[id] ??= kindAt(cursor);
    const kind = kinds[id];
    if (kind.isDropped) return null;
    const node = new SyntaxNode(source, parent, kind, cursor);
    if (kind.isLeaf || !cursor.gotoFirstChild()) return node;
    do {
      const child = copy(node);
      if (child) node.children.push(child);
    } while (cursor.gotoNextSibling());
    cursor.gotoParent();
    // Without this, a block that holds only comments would count as a token.
    if (node.children.length === 0) node.end = node.start;
    return node;
  };
  return copy(null) as SyntaxNode;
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
    return { root: copyTree(cursor, source), hasError: tree.rootNode.hasError };
  } finally {
    cursor.delete();
    tree.delete();
  }
}
