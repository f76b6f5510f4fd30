import { type KeyPath, nameOf } from "../../src/core/model/settings/keys/keys.ts";
import { UsageError } from "../usage.ts";
import { keysAt, type Shape, shapesAt, typesAt } from "./shape.ts";
import { keyName } from "./source.ts";
import { suggest } from "./suggest.ts";
import { valueAt } from "./tree.ts";

const PART = /(?:^|\.)([^.[\]]+)|\.?\[(\d+)\]|\.?\[("(?:[^"\\\p{Cc}]|\\["\\])*")\]/guy;

/** `projects.app.checks[0]`, or `prices["gpt-4.1"].input` for a name that has a dot. */
export function parseKey(key: string): (string | number)[] {
  const matches = [...key.matchAll(PART)];
  if (matches.length === 0 || matches.map(([text]) => text).join("") !== key) {
    throw new UsageError(`"${key}" is not a key. Write one such as defaults.agent or projects.app.checks[0]`);
  }
  return matches.map(([, word, index, quoted = ""]) => word ?? (index ? Number(index) : JSON.parse(quoted)));
}

function indexIn(list: unknown[], part: string | number, place: KeyPath): number {
  const names = list.map(nameOf);
  const named = list.findIndex(
    (item, index) => names[index] === part || valueAt(item, ["project_id"]) === part,
  );
  if (named >= 0) return named;
  if (/^\d+$/.test(String(part)) && Number(part) <= list.length) return Number(part);

  const known = names.filter((name) => name !== undefined);
  const hint = known.length > 0 ? `${suggest(String(part), known)} ` : "";
  const end = `The index ${list.length} adds an item`;
  throw new Error(`${keyName(place)} has no ${part}. ${hint.replace(/([^?]) $/, "$1. ")}${end}`);
}

/** Where a dotted key leads in these settings. The value need not be set, but the schema must allow it. */
export function locate(key: string, root: unknown, shape: Shape): KeyPath {
  const path: PropertyKey[] = [];
  for (const part of parseKey(key)) {
    if (typesAt(shape, path).includes("array")) {
      const list = valueAt(root, path);
      path.push(indexIn(Array.isArray(list) ? list : [], part, path));
      continue;
    }

    const known = keysAt(shape, path);
    const hint = known.length > 0 ? suggest(String(part), known) : `${keyName(path)} has no keys in it`;
    path.push(String(part));
    if (shapesAt(shape, path).length === 0) throw new Error(`${key}: Unknown key ${part}. ${hint}`);
  }
  return path;
}
