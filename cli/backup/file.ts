import { createHash } from "node:crypto";
import { createReadStream, createWriteStream, rmSync } from "node:fs";
import { rename } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { createGunzip, createGzip } from "node:zlib";
import { z } from "zod";
import {
  BACKUP_FORMAT,
  BACKUP_VERSION,
  type Manifest,
  manifestSchema,
  objectKeySchema,
  pageSchema,
} from "../../src/core/model/project/backup.ts";
import { MAX_CHECKPOINT_BYTES } from "../../src/core/model/protocol/constants.ts";
import { reasonOf } from "../../system/files.ts";

// A backup is gzipped JSON lines: the manifest, the entries, and the SHA-256 of all the lines before.

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const LINE_FEED = 0x0a;
const MAX_LINE_BYTES = 2 * MAX_CHECKPOINT_BYTES;

const entrySchema = z.union([
  pageSchema,
  z.object({ kind: z.literal("large"), key: objectKeySchema, base64: z.string().min(1) }),
]);

export type BackupEntry = z.infer<typeof entrySchema>;

/** The file appears whole or not at all, and only its owner can read it. `lines` is called once it can be written. */
export async function writeBackup(
  path: string,
  lines: () => AsyncIterable<Manifest | BackupEntry>,
): Promise<void> {
  async function* text(): AsyncIterable<string> {
    const hash = createHash("sha256");
    for await (const item of lines()) {
      const line = `${JSON.stringify(item)}\n`;
      hash.update(line);
      yield line;
    }
    yield `${JSON.stringify({ kind: "end", sha256: hash.digest("hex") })}\n`;
  }

  const draft = `${path}.${process.pid}.partial`;
  const file = createWriteStream(draft, { flags: "wx", mode: 0o600, flush: true });
  await new Promise((resolve, reject) => {
    file.once("ready", () => resolve(undefined));
    file.once("error", (cause) => reject(new Error(`Cannot write ${path}: ${reasonOf(cause)}`, { cause })));
  });
  const abandon = (signal: NodeJS.Signals): void => {
    rmSync(draft, { force: true });
    process.kill(process.pid, signal);
  };
  for (const signal of STOP_SIGNALS) process.once(signal, abandon);
  try {
    await pipeline(text, createGzip(), file);
    await rename(draft, path);
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, abandon);
    rmSync(draft, { force: true });
  }
}

/** Yields each line with its line feed. `readline` would also split at characters that JSON does not escape. */
async function* linesOf(path: string): AsyncIterable<Buffer> {
  const [file, unzipped] = [createReadStream(path), createGunzip()];
  file.on("error", (error) => unzipped.destroy(error)).pipe(unzipped);
  let parts: Buffer[] = [];
  let bytes = 0;
  try {
    for await (let chunk of unzipped as AsyncIterable<Buffer>) {
      for (let end = chunk.indexOf(LINE_FEED); end >= 0; end = chunk.indexOf(LINE_FEED)) {
        yield Buffer.concat([...parts, chunk.subarray(0, end + 1)]);
        [parts, bytes, chunk] = [[], 0, chunk.subarray(end + 1)];
      }
      parts.push(chunk);
      bytes += chunk.length;
      if (bytes > MAX_LINE_BYTES) throw new SyntaxError("A line is too long");
    }
    if (bytes > 0) throw new SyntaxError("The last line has no end");
  } finally {
    file.destroy();
  }
}

class WrongFile extends Error {}

function manifestOf(first: Record<string, unknown> | null): Manifest {
  if (first?.format !== BACKUP_FORMAT) throw new WrongFile("is not a Rondo backup");
  if (manifestSchema.shape.version.safeParse(first.version).success) return manifestSchema.parse(first);
  throw new WrongFile(
    `has format version ${first.version}, and this release reads up to version ${BACKUP_VERSION}`,
  );
}

/** The manifest, then the entries. It throws at the latest after the last one, so read a file once before using it. */
export async function* readBackup(path: string): AsyncIterable<Manifest | BackupEntry> {
  const hash = createHash("sha256");
  let count = 0;
  let hasEnded = false;
  try {
    for await (const line of linesOf(path)) {
      const item = JSON.parse(line.toString());
      if (hasEnded) throw new SyntaxError("There is more after the end");
      if (count++ === 0) yield manifestOf(item);
      else if (item?.kind !== "end") yield entrySchema.parse(item);
      else if (item.sha256 === hash.copy().digest("hex")) hasEnded = true;
      else throw new SyntaxError("The checksum is wrong");
      hash.update(line);
    }
    if (!hasEnded) throw new SyntaxError("The end is missing");
  } catch (cause) {
    if (cause instanceof Error && "syscall" in cause)
      throw new Error(`Cannot read ${path}: ${reasonOf(cause)}`, { cause });
    const usual = count > 0 ? "is cut short or damaged" : "is not a Rondo backup, or is cut short";
    throw new Error(`${path} ${cause instanceof WrongFile ? cause.message : usual}`, { cause });
  }
}
