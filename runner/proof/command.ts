import { basename, dirname } from "node:path";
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

const LOAD_FAILURE =
  /ERR_MODULE_NOT_FOUND|Cannot find (module|package)|does not provide an export named|Named export .* not found|Failed to (resolve import|load url)|error TS\d+|ModuleNotFoundError|ImportError|errors? during collection|\[(build|setup) failed\]|could not compile|COMPILATION ERROR|Compilation failed|cannot find symbol|cannot load such file|error occurred while loading/;
const ASSERTION_FAILURE =
  /AssertionError|ERR_ASSERTION|AssertionFailedError|expect\(received\)|--- FAIL:|panicked at|^E +assert |, [1-9]\d* failures?\b/m;

/** Whether the output shows tests that could not be imported or compiled, and no assertion that failed. */
export function couldNotLoad(output: string): boolean {
  return LOAD_FAILURE.test(output) && !ASSERTION_FAILURE.test(output);
}
