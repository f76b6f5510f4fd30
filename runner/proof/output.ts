/** What the output of the usual test runners says beyond their exit code. */
import { oneLine } from "../../src/core/model/text/outside.ts";

const MAX_ENDING = 200;

const LOAD_FAILURE =
  /ERR_MODULE_NOT_FOUND|Cannot find (module|package)|does not provide an export named|Named export .* not found|Failed to (resolve import|load url)|error TS\d+|ModuleNotFoundError|ImportError|errors? during collection|\[(build|setup) failed\]|could not compile|COMPILATION ERROR|Compilation failed|cannot find symbol|cannot load such file|error occurred while loading|ENOENT|FileNotFound(Error|Exception)/;
const ASSERTION_FAILURE =
  /AssertionError|ERR_ASSERTION|AssertionFailedError|expect\(received\)|--- FAIL:|panicked at|^E +assert |, [1-9]\d* failures?\b/m;
const SHELL_FAILURE = /^\S*(\/proof\/\w+|sh): .*(not found|[Cc]an(not|'t) open|No such file)/m;
const SKIPPED =
  /\b(\d+) (?:skipped|xfailed|pending|ignored|skips|todo)(?=[,;]| in \d| [(|]|$)|(?:^[^\w\n]*(?:skipped|todo) |\bskipped[:=] ?)(\d+)(?=[,)]|$)/gim;

/** Tests that could not be imported or compiled, or that lack a file, and no assertion that failed. */
export function couldNotLoad(output: string): boolean {
  return LOAD_FAILURE.test(output) && !ASSERTION_FAILURE.test(output);
}

/** The shell has not found a program or a script. */
export function couldNotStart(output: string): boolean {
  return SHELL_FAILURE.test(output) && !ASSERTION_FAILURE.test(output);
}

/** How many tests a summary in these lines counts as skipped, or as expected to fail. */
export function skippedIn(lines: string): number {
  return [...lines.matchAll(SKIPPED)].reduce((sum, [, first, second]) => sum + Number(first ?? second), 0);
}

/** The last words of the output, for a pull request, and so without the tree's path. */
export function endingOf(output: string, tree: string): string {
  const text = output.replaceAll(tree, ".");
  return oneLine(text.length > MAX_ENDING ? text.slice(-MAX_ENDING).replace(/^\S+/, "") : text, MAX_ENDING);
}
