import { isRead, type RevisedFile } from "../../revised.ts";
import { isTestFile, isTestSupport, languageOf, mayHoldTests } from "../files.ts";
import { DIALECTS } from "../languages/index.ts";
import { isTestOnly } from "../languages/rust.ts";
import type { SyntaxNode } from "../syntax/node.ts";
import { parse } from "../syntax/parse.ts";
import type { TestUnit } from "./outline.ts";
import { readUnits } from "./reader.ts";

/** One side of a changed file that may hold tests. */
interface TestSide {
  units: TestUnit[];
  /** The text that is the product's and not the tests'. Only Rust mixes the two in one file. */
  product: string;
  /** Some of it does not parse. */
  hasError: boolean;
}

export interface RevisedTests extends RevisedFile {
  /** Null if the file cannot be read. */
  sides: { before: TestSide; after: TestSide } | null;
}

function testOnlyItems(node: SyntaxNode): SyntaxNode[] {
  return node.named.flatMap((item) => {
    if (!/^(mod|function)_item$/.test(item.type)) return [];
    const body = item.type === "mod_item" ? item.child("body") : undefined;
    return isTestOnly(item) ? [item] : body ? testOnlyItems(body) : [];
  });
}

async function readSide(path: string, text: string): Promise<TestSide> {
  const language = languageOf(path);
  const isMixed = language === "rust" && !isTestFile(path) && !isTestSupport(path);
  if (!language || text === "" || (isMixed && !/#\[[^\]]*test|mod tests?\b/.test(text)))
    return { units: [], product: isMixed ? text : "", hasError: false };
  const dialect = DIALECTS[language];
  const { root, hasError } = await parse(dialect.grammarFor(path), dialect.prepare?.(text) ?? text);
  const parts = isMixed ? testOnlyItems(root) : [root];
  const between = [...parts, null].map((part, index) => text.slice(parts[index - 1]?.end ?? 0, part?.start));
  return { units: readUnits(path, dialect, parts), product: isMixed ? between.join("\n") : "", hasError };
}

async function readSides(file: RevisedFile): Promise<RevisedTests["sides"]> {
  if (!isRead(file)) return null;
  try {
    return {
      before: await readSide(file.path, file.before?.text ?? ""),
      after: await readSide(file.path, file.after?.text ?? ""),
    };
  } catch (error) {
    // Code can be nested more deeply than the stack allows.
    if (error instanceof RangeError) return null;
    throw error;
  }
}

/** Parses both sides of those of the files that may hold tests. */
export async function readTests(files: RevisedFile[]): Promise<RevisedTests[]> {
  const read: RevisedTests[] = [];
  for (const file of files.filter(
    ({ path, before, after }) => mayHoldTests(path) && before?.id !== after?.id,
  ))
    read.push({ ...file, sides: await readSides(file) });
  return read;
}
