import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { keysProblem, splitKeys } from "../../src/core/model/vault/keys.ts";
import { replaceFile } from "../../system/files.ts";
import type { DataFolder } from "../data-folder.ts";

export function generateKey(): string {
  return randomBytes(32).toString("base64url");
}

/** The folder's encryption keys, made at its first start. A file that is there is never replaced. Hold the lock. */
export function localKeys({ keys: path }: DataFolder): string {
  if (!existsSync(path)) replaceFile(path, `${generateKey()}\n`, 0o600);
  const list = readFileSync(path, "utf8");
  const problem = keysProblem(list);
  if (problem) throw new Error(`${path} ${problem}. Put the keys back, or remove the file to get a new one`);
  return splitKeys(list).join(",");
}
