import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

/** JavaScript is read with the grammar of TSX, which also covers JSX and most of Flow. */
const GRAMMARS = ["typescript", "tsx", "python", "go", "rust", "java", "ruby"] as const;
export type GrammarName = (typeof GRAMMARS)[number];

/** The build copies these next to the bundled programs. */
export const WASM_FILES = ["tree-sitter.wasm", ...GRAMMARS.map((name) => `tree-sitter-${name}.wasm`)];

export function wasmInPackage(name: string): string {
  return createRequire(import.meta.url).resolve(`@vscode/tree-sitter-wasm/wasm/${name}`);
}

/** A bundled program has the file beside it. Source that runs as it is takes the package's. */
export function readWasm(name: string): Buffer {
  const bundled = join(import.meta.dirname, name);
  return readFileSync(existsSync(bundled) ? bundled : wasmInPackage(name));
}
