import { pack } from "../../src/core/model/pack.ts";
import type { Git } from "../../system/git/git.ts";

/** How much of git's output is held in memory at once. */
const BATCH_BYTES = 32 * 2 ** 20;

/** A replace ref would show the guard other commits than those that a push sends. */
export function withoutReplacements(git: Git): Git {
  return git.with({ GIT_NO_REPLACE_OBJECTS: "1" });
}

/** The size of each object in bytes. One that git lacks is left out. */
export async function objectSizes(git: Git, ids: string[]): Promise<Map<string, number>> {
  if (ids.length === 0) return new Map();
  const rows = await git.lines(["cat-file", "--batch-check=%(objectname) %(objectsize)"], [...new Set(ids)]);
  const pairs = rows.map((row) => row.split(" ")).filter(([, size = ""]) => /^\d+$/.test(size));
  return new Map(pairs.map(([id = "", size]) => [id, Number(size)]));
}

function* parseBatch(output: Buffer): Generator<[id: string, content: Buffer]> {
  for (let at = 0; at < output.length; ) {
    const start = output.indexOf("\n", at) + 1;
    const [id = "", , size] = output.toString("latin1", at, start - 1).split(" ");
    at = size === undefined ? start : start + Number(size) + 1;
    if (size !== undefined) yield [id, output.subarray(start, at - 1)];
  }
}

/** Yields each of the objects that has at most `maxBytes`. An ordinary change takes one git process. */
export async function* readObjects(
  git: Git,
  sizes: Iterable<[id: string, bytes: number]>,
  maxBytes: number,
): AsyncGenerator<[id: string, content: Buffer]> {
  const wanted = [...sizes].filter(([, bytes]) => bytes <= maxBytes);
  for (const batch of pack(wanted, ([, bytes]) => bytes, BATCH_BYTES)) {
    const ids = batch.map(([id]) => id);
    yield* parseBatch(await git.bytes(["cat-file", "--batch"], ids));
  }
}

/** UTF-16 is known by its byte-order mark, and everything else is read as UTF-8. */
export function textOf(content: Buffer): string {
  const mark = content.toString("hex", 0, 2);
  const encoding = mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8";
  return new TextDecoder(encoding).decode(content);
}

/** The number of the line that holds the character at `offset`, from 1. */
export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at !== -1 && at < offset; at = text.indexOf("\n", at + 1)) line++;
  return line;
}
