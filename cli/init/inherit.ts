import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Branch, isBranch, type KeyPath } from "../../src/core/model/settings/keys/keys.ts";
import { configSchema } from "../../src/core/model/settings/schema.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { parseSource, type YamlSource } from "../config/source.ts";
import { valueAt } from "../config/tree.ts";
import { validate } from "../config/validate.ts";
import { readText } from "../text-file.ts";
import { configPath } from "../xdg.ts";

/** The settings of another tool that Rondo takes as they are. */
export interface Inheritance {
  tool: "Telesis" | "gh-worker";
  file: string;
  settings: Branch;
  /** A line for each thing in the file that was left out. */
  notes: string[];
}

const SECTIONS = {
  Telesis: ["intake", "planner", "validation", "review", "daemon"],
  "gh-worker": ["issues_path", "repository_path", "plan", "implement", "sync", "agent"],
};

/** Without nulls, and without the sections that this leaves empty. */
function withoutBlanks(value: unknown): unknown {
  if (!isBranch(value) || Array.isArray(value)) return value ?? undefined;
  const entries = Object.entries(value).map(([key, each]) => [key, withoutBlanks(each)]);
  const filled = entries.filter(([, each]) => each !== undefined);
  return filled.length > 0 ? Object.fromEntries(filled) : undefined;
}

/** Removes the value, or its parent if the value is missing. A list is removed whole, so that no index shifts. */
function remove(root: Branch, path: KeyPath): void {
  const [parent, key = ""] = [valueAt(root, path.slice(0, -1)), path.at(-1)];
  if (isBranch(parent) && !Array.isArray(parent) && key in parent) delete parent[key];
  else if (path.length > 1) remove(root, path.slice(0, -1));
  else throw new Error("Its settings do not fit together");
}

function sift(source: YamlSource, sections: string[]): Pick<Inheritance, "settings" | "notes"> {
  const settings = withoutBlanks(source.value) ?? {};
  if (!isBranch(settings) || Array.isArray(settings))
    throw new Error(source.describe({ path: [], message: "Expected keys with values" }));

  const problems = Object.keys(settings)
    .filter((key) => !sections.includes(key))
    .map((key) => ({ path: [key] as KeyPath, message: "Rondo has no such section" }));
  for (const { path } of problems) remove(settings, path);
  for (;;) {
    const [problem] = validate(configSchema, settings, source).problems;
    if (!problem) break;
    problems.push(problem);
    remove(settings, problem.path);
  }
  const kept = withoutBlanks(settings);
  return {
    settings: isBranch(kept) ? kept : {},
    notes: problems.map((problem) => `Left out ${source.describe(problem)}`),
  };
}

function inherit(tool: Inheritance["tool"], file: string): Inheritance[] {
  if (!existsSync(file)) return [];
  try {
    return [{ tool, file, ...sift(parseSource(readText(file), file), SECTIONS[tool]) }];
  } catch (error) {
    return [
      { tool, file, settings: {}, notes: [`Left out all the settings of ${tool}. ${errorMessage(error)}`] },
    ];
  }
}

/** Telesis keeps its settings in the checkout, and gh-worker in the user's configuration folder. */
export function findInheritances(checkout: string): Inheritance[] {
  return [
    ...inherit("Telesis", join(checkout, ".telesis", "config.yml")),
    ...inherit("gh-worker", configPath("gh-worker", "config.yaml")),
  ];
}
