import { basename, dirname, join } from "node:path";
import { shellLine } from "../../system/shell-words.ts";

/** For test runners that take no files: what each placeholder stands for, given a test file. */
const PLACEHOLDERS: Record<string, (path: string) => string> = {
  "{file}": (path) => (path.startsWith("-") ? `./${path}` : path),
  "{dir}": (path) => (dirname(path) === "." ? "." : `./${dirname(path)}`),
  "{name}": (path) => basename(path.replace(/\/main\.rs$/, "")).replace(/\.\w+$/, ""),
};
const PLACEHOLDER = /(?<!\$)\{(?:file|dir|name)\}/g;

function fill(command: string, path: string): string {
  return command.replace(PLACEHOLDER, (name) => shellLine([PLACEHOLDERS[name]?.(path) ?? name]));
}

/** The shell commands that run the test files: one with all files appended, or one for each value of its placeholders. */
export function proofCommands(command: string, tests: string[]): string[] {
  const line = command.trim();
  if (line.search(PLACEHOLDER) < 0) return [[line, ...tests.map((path) => fill("{file}", path))].join(" ")];
  return [...new Set(tests.map((path) => fill(line, path)))];
}

/**
 * What runs before each command, with the tree as `$0`. A Python package that is installed as editable leads back to the
 * workspace, so the tree's own `projects` come first on Python's path.
 */
export function enterTree(projects: string[]): string {
  const folders = projects.flatMap((folder) => [join(folder, "src"), folder]);
  const path = folders.map((folder) => `"$0"/${shellLine([folder])}`).join(":");
  return `cd "$0" || exit; export PYTHONPATH=${path}"\${PYTHONPATH:+:$PYTHONPATH}"`;
}
