/**
 * A subscription's login has to be inside the sandbox, where the agent renews it. A renewal makes the old one useless,
 * so it is copied back to the user's file, and from there to the other sessions.
 */
import { existsSync, realpathSync } from "node:fs";
import { parsedJson } from "../../../src/core/model/text/json.ts";
import { replaceFile } from "../../../system/files.ts";
import { JsonFile } from "../../../system/json-file.ts";
import { readPlain, writePlain } from "../../../system/plain-files.ts";

type Entries = Record<string, unknown>;

export interface SharedLogin {
  /** The user's JSON file, and the name of its copy in the sandbox's home. */
  file: string;
  name: string;
  /** The file's entries that hold the login. Nothing else is copied, in either direction. */
  keys: string[];
}

function pick(entries: Entries | undefined, keys: string[]): string {
  return JSON.stringify(Object.fromEntries(keys.map((key) => [key, entries?.[key]])));
}

/** The texts in a login that are long enough to be its tokens. */
export function loginSecrets({ file, keys }: SharedLogin): string[] {
  return pick(new JsonFile<Entries>(file).readIfWhole(), keys).match(/(?<=:")[^"\s]{24,}(?=")/g) ?? [];
}

/** Whether `next` has every field of `former`, with a value of the same type. A logout inside is no renewal. */
function isRenewal(former: unknown, next: unknown): boolean {
  if (former === null || former === undefined) return true;
  if (typeof former !== typeof next || next === null || (next === "" && former !== "")) return false;
  if (typeof former !== "object" || Array.isArray(former)) return true;
  return Object.entries(former).every(([key, value]) => isRenewal(value, (next as Entries)[key]));
}

/** Copies the login in. The function that it gives back copies a renewal, from whichever side has one. */
export function shareLogin({ file, name, keys }: SharedLogin, home: string): () => void {
  let shared = "";
  const sync = (): void => {
    const user = existsSync(file) ? new JsonFile<Entries>(file).readIfWhole() : undefined;
    if (!user) return;
    if (pick(user, keys) !== shared) {
      shared = pick(user, keys);
      writePlain(home, name, shared);
      return;
    }
    const inside = pick(parsedJson<Entries>(String(readPlain(home, name) ?? "")), keys);
    if (inside === shared || !isRenewal(JSON.parse(shared), JSON.parse(inside))) return;
    shared = inside;
    replaceFile(realpathSync(file), JSON.stringify({ ...user, ...JSON.parse(inside) }, null, 2), 0o600);
  };
  sync();
  return sync;
}
