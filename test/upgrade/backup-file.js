import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";

// A fixture holds its backup as plain lines, so that the addresses in it can be changed with all the others.

const linesIn = (home) => join(home, "backup.jsonl");
const fileIn = (home) => join(home, "backup.rondo");

export async function keepBackup({ cli, home }) {
  const { code, stderr } = await cli(["backup", fileIn(home)]);
  if (code !== 0) throw new Error(`The backup failed: ${stderr}`);
  writeFileSync(linesIn(home), gunzipSync(readFileSync(fileIn(home))));
}

/** Makes the backup of an unpacked fixture a file again, with a checksum that fits. Returns its path. */
export function keptBackup(home) {
  const text = readFileSync(linesIn(home), "utf8");
  const body = text.slice(0, text.lastIndexOf('{"kind":"end"'));
  const sha256 = createHash("sha256").update(body).digest("hex");
  writeFileSync(fileIn(home), gzipSync(`${body}${JSON.stringify({ kind: "end", sha256 })}\n`));
  return fileIn(home);
}
