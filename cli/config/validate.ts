import type { z } from "zod";
import type { KeyPath } from "../../src/core/model/settings/keys/keys.ts";
import { isBranch } from "../../src/core/model/settings/keys/keys.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { keysAt, shapeOf } from "./shape.ts";
import type { ConfigProblem, YamlSource } from "./source.ts";
import { suggest } from "./suggest.ts";
import { valueAt } from "./tree.ts";

type SchemaIssue = z.core.$ZodIssue;

const TYPE_NAMES: Record<string, string> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list, such as [a, b]",
  object: "keys with values",
  record: "keys with values",
};

/** `agent` and `sandbox` can each be one value or a section. This keeps only the issues of the form that the user has written. */
function narrow(issue: SchemaIssue, root: unknown): SchemaIssue[] {
  if (issue.code !== "invalid_union" || !["agent", "sandbox"].includes(String(issue.path.at(-1))))
    return [issue];
  const meant = issue.errors[isBranch(valueAt(root, issue.path)) ? 1 : 0] ?? [];
  return meant.map((inner) => ({ ...inner, path: [...issue.path, ...inner.path] }));
}

function unknownKey(schema: z.ZodType, parent: KeyPath, key: PropertyKey): ConfigProblem {
  const known = keysAt(shapeOf(schema), parent);
  return { path: [...parent, key], message: `Unknown key. ${suggest(String(key), known)}` };
}

function choicesOf(issue: SchemaIssue): string[] | undefined {
  if (issue.code === "invalid_value") return issue.values.map(String);
  return issue.code === "invalid_union" && "options" in issue ? issue.options?.map(String) : undefined;
}

function problemsOf(schema: z.ZodType, issue: SchemaIssue, root: unknown): ConfigProblem[] {
  const { path, message } = issue;
  if (issue.code === "unrecognized_keys") return issue.keys.map((key) => unknownKey(schema, path, key));
  if (issue.code === "invalid_key") return [unknownKey(schema, path.slice(0, -1), path.at(-1) ?? "")];

  const value = valueAt(root, path);
  const choices = choicesOf(issue);
  if (value === undefined && issue.code !== "custom") {
    return [{ path, message: choices ? `It is required. ${suggest("", choices)}` : "It is required" }];
  }
  if (choices) {
    const given = oneLine(typeof value === "string" ? value : JSON.stringify(value), 60);
    return [{ path, message: `Unknown value "${given}". ${suggest(given, choices)}` }];
  }
  if (issue.code === "invalid_type" && message.startsWith("Invalid input")) {
    const isSplit = issue.expected === "string" && isBranch(value) && !Array.isArray(value);
    const hint = isSplit ? '. Put quotes around text that holds ": "' : "";
    return [{ path, message: `Expected ${TYPE_NAMES[issue.expected] ?? issue.expected}${hint}` }];
  }
  return [{ path, message }];
}

/**
 * Where YAML's type is not the schema's and the meaning is plain, changes the value in place:
 * `port: ${PORT}` is a number, `name: 2048` is text, and `checks:` with nothing after it is not set.
 */
function mend(issue: SchemaIssue, root: unknown, source: YamlSource): boolean {
  const [parent, key] = [valueAt(root, issue.path.slice(0, -1)), issue.path.at(-1)];
  if (!isBranch(parent) || key === undefined) return false;
  const value = parent[key];
  // A bare `sandbox:` looks like a sandbox, and must not mean none.
  if (value === null && !Array.isArray(parent) && key !== "sandbox") return delete parent[key];
  if (issue.code !== "invalid_type") return false;

  if (issue.expected === "string" && (typeof value === "number" || typeof value === "boolean")) {
    parent[key] = source.typed(issue.path) ?? String(value);
  } else if (issue.expected === "number" && typeof value === "string" && /^\s*\d+\s*$/.test(value)) {
    parent[key] = Number(value);
  } else if (issue.expected === "boolean" && /^(true|false|yes|no|on|off)$/i.test(String(value))) {
    parent[key] = /^(true|yes|on)$/i.test(String(value));
  }
  return parent[key] !== value;
}

export function validate<Settings>(
  schema: z.ZodType<Settings>,
  root: unknown,
  source: YamlSource,
): { settings?: Settings; problems: ConfigProblem[] } {
  const { data: settings, error } = schema.safeParse(root);
  if (!error) return { settings, problems: [] };

  const issues = error.issues.flatMap((issue) => narrow(issue, root));
  const mended = issues.filter((issue) => mend(issue, root, source));
  if (mended.length > 0) return validate(schema, root, source);
  return { problems: issues.flatMap((issue) => problemsOf(schema, issue, root)) };
}
