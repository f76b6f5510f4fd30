import { stringify } from "yaml";
import { isBranch, leavesOf } from "../../src/core/model/settings/keys/keys.ts";
import { note, type OutputOptions, print } from "../output.ts";
import { readText } from "../text-file.ts";
import { checkText, refusal } from "./document.ts";
import { locate } from "./key.ts";
import { masked } from "./resolved.ts";
import { shapeOf } from "./shape.ts";
import { type ConfigTarget, chooseTargetToRead, type TargetOptions } from "./target.ts";
import { valueAt } from "./tree.ts";

function overlay(defaults: unknown, written: unknown): unknown {
  if (!isBranch(defaults)) return written ?? defaults;
  if (!isBranch(written)) return defaults;
  if (Array.isArray(written)) return written.map((item, index) => overlay(defaults[index], item));
  const keys = new Set([...Object.keys(written), ...Object.keys(defaults)]);
  return Object.fromEntries([...keys].map((key) => [key, overlay(defaults[key], written[key])]));
}

/** Returns the file's values as written, laid over the defaults. The file's variables need not be set. */
function viewOf(target: ConfigTarget, mustExist: boolean): unknown {
  const text = target.exists || mustExist ? readText(target.file) : "";
  const checked = checkText(target.schema, text, target.file, process.env);
  const { settings, written, problems, source } = checked;
  if (problems.length > 0) throw refusal(source, problems);
  return masked(overlay(settings && target.withDefaults(settings), written), checked.variables);
}

export function getValue(key: string, options: TargetOptions & OutputOptions): void {
  const target = chooseTargetToRead(options, key);
  const view = viewOf(target, options.config !== undefined);
  const value = valueAt(view, locate(key, view, shapeOf(target.schema))) ?? null;

  if (value === null) note(`note: ${key} is not set`);
  print(options, value, () => {
    if (value === null) return [];
    return (isBranch(value) ? stringify(value, { lineWidth: 0 }).trimEnd() : String(value)).split("\n");
  });
}

export function listValues(options: TargetOptions & OutputOptions): void {
  const view = viewOf(chooseTargetToRead(options), options.config !== undefined);
  const leaves = leavesOf(view).filter(({ value }) => value !== null);
  print(options, Object.fromEntries(leaves.map(({ key, value }) => [key, value])), () =>
    leaves.map(({ key, value }) => `${key} = ${/\n/.test(String(value)) ? JSON.stringify(value) : value}`),
  );
}
