import type { z } from "zod";
import { isBranch } from "../../src/core/model/settings/keys/keys.ts";
import { type ConfigProblem, parseSource, type YamlSource } from "./source.ts";
import { withValue } from "./tree.ts";
import { validate } from "./validate.ts";
import { expandVariables } from "./variables.ts";

const MAX_PROBLEMS = 20;
/** Tried in turn for a variable that is not set, so that the rest of the file is still checked as a whole. */
const STAND_INS = ["https://unset.invalid", "unset", undefined];

/** A YAML file of settings, checked against its schema. */
export interface Checked<Settings> {
  source: YamlSource;
  /** What is written, with the variables that are set expanded. */
  written: unknown;
  /** If `unset` is not empty, this holds placeholders for those variables, and only its defaults can be relied on. */
  settings: Settings | undefined;
  variables: Record<string, string>;
  unset: ConfigProblem[];
  problems: ConfigProblem[];
}

/** Removes the top-level `x-` keys, which exist only to hold YAML anchors. */
function withoutExtensions(root: unknown): unknown {
  if (!isBranch(root) || Array.isArray(root)) return root;
  return Object.fromEntries(Object.entries(root).filter(([key]) => !key.startsWith("x-")));
}

export function checkText<Settings>(
  schema: z.ZodType<Settings>,
  text: string,
  file: string,
  env: NodeJS.ProcessEnv,
): Checked<Settings> {
  const source = parseSource(text, file);
  const {
    value: written,
    variables,
    problems: unset,
  } = expandVariables(withoutExtensions(source.value), env);
  const isUnset = ({ path }: ConfigProblem): boolean =>
    unset.some((each) => each.path.join() === path.join());

  let value = written;
  let result = validate(schema, value, source);
  for (const standIn of STAND_INS) {
    const blocked = result.problems.filter(isUnset);
    if (blocked.length === 0) break;
    value = blocked.reduce((root, { path }) => withValue(root, path, standIn), value);
    result = validate(schema, value, source);
  }
  const problems = result.problems.filter((problem) => !isUnset(problem));
  return { source, written, settings: result.settings, variables, unset, problems };
}

/** An error with a line for each problem. */
export function refusal(source: YamlSource, problems: ConfigProblem[]): Error {
  const lines = [...new Set(problems.map((problem) => source.describe(problem)))];
  const more = lines.length > MAX_PROBLEMS ? [`and ${lines.length - MAX_PROBLEMS} more`] : [];
  return new Error([...lines.slice(0, MAX_PROBLEMS), ...more].join("\n"));
}

export function settingsOf<Settings>({ source, settings, unset, problems }: Checked<Settings>): Settings {
  if (settings && unset.length === 0) return settings;
  throw refusal(source, [...unset, ...problems]);
}
