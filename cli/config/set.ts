import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { KeyPath } from "../../src/core/model/settings/keys/keys.ts";
import { reasonOf } from "../../system/files.ts";
import { note, type OutputOptions, print } from "../output.ts";
import { readText, saveText, textOrStdin } from "../text-file.ts";
import { type Checked, checkText, refusal } from "./document.ts";
import { editYaml } from "./edit.ts";
import { locate } from "./key.ts";
import { notesOn } from "./notes.ts";
import { masked } from "./resolved.ts";
import { shapeOf, typesAt } from "./shape.ts";
import { parseSource } from "./source.ts";
import { type ConfigTarget, chooseTarget, type TargetOptions } from "./target.ts";
import { overlaps, valueAt, withValue } from "./tree.ts";

/** The key's type decides: `1.10` is a branch's name, `[ -f x ]` a command, and `[a, b]` a list. */
function parseValue(text: string, types: string[]): unknown {
  const allows = (...wanted: string[]): boolean => wanted.some((type) => types.includes(type));
  if (text === "null") return null;
  if (allows("array", "object") && /^\s*[[{]/.test(text)) return parseSource(text, "the value").value;
  if (allows("boolean") && /^(true|false)$/.test(text)) return text === "true";
  const isNumber = Number.isFinite(Number(text)) && String(Number(text)) === text;
  return allows("integer", "number") && isNumber ? Number(text) : text;
}

/** Expands `agent: codex` to `agent: { default: codex }`, so that setting a key under `agent` keeps the name. */
function withAgentSection(root: unknown, path: KeyPath): unknown {
  const parent = path.slice(0, -1);
  const name = valueAt(root, parent);
  return parent.at(-1) === "agent" && typeof name === "string"
    ? withValue(root, parent, { default: name })
    : root;
}

/** A file that is wrong elsewhere can be repaired a key at a time. */
function refuseNewProblems(before: Checked<unknown>, after: Checked<unknown>, path: KeyPath): void {
  const wasValid = before.problems.length === 0;
  const caused = after.problems.filter((problem) => wasValid || overlaps(problem.path, path));
  if (caused.length > 0) throw new Error(`${refusal(after.source, caused).message}\nNothing was changed`);
}

function save(file: string, text: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    saveText(file, text, 0o600);
  } catch (error) {
    throw new Error(`Cannot write ${file}: ${reasonOf(error)}. Nothing was changed`, { cause: error });
  }
}

/** Returns the value, masked, and what there is to say about it. */
export function setInFile(target: ConfigTarget, key: string, given: string, env = process.env) {
  const { file, schema } = target;
  const shape = shapeOf(schema);
  const text = target.exists ? readText(file) : "";
  const before = checkText(schema, text, file, env);
  const path = locate(key, before.written, shape);
  const value = parseValue(given, typesAt(shape, path));

  const edited = editYaml(text, path, withValue(withAgentSection(before.source.value, path), path, value));
  const after = checkText(schema, edited, file, env);
  if (!isDeepStrictEqual(valueAt(after.source.value, path), value)) {
    throw new Error(`${file}: ${key} is written in a way that cannot be changed safely. Edit it by hand`);
  }
  refuseNewProblems(before, after, path);
  save(file, edited);

  const related = [...after.unset, ...notesOn(after.written)].filter((each) => overlaps(each.path, path));
  const notes = [...related, ...after.problems].map((each) => after.source.describe(each));
  return { value: masked(value, {}, path), notes };
}

export async function setValue(
  key: string,
  given: string,
  options: TargetOptions & OutputOptions,
): Promise<void> {
  const target = chooseTarget(options, key);
  const text = given === "-" ? (await textOrStdin(given)).replace(/\n$/, "") : given;
  const { value, notes } = setInFile(target, key, text);
  for (const line of notes) note(`note: ${line}`);
  const { file } = target;
  print(options, { file, key, value }, () => `Set ${key} to ${JSON.stringify(value)} in ${file}`);
}
