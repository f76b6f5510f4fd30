import { errorMessage } from "../src/retry/transient.ts";
import { printError } from "./output.ts";

/**
 * Does the work for each item in turn, and returns the results of those that succeeded. A failure is printed under
 * the item's name and makes the command exit with 1, but does not stop the others.
 */
export async function tryEach<Result>(
  items: string[],
  work: (item: string) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const item of items) {
    try {
      results.push(await work(item));
    } catch (error) {
      printError(`${item}: ${errorMessage(error)}`);
      process.exitCode = 1;
    }
  }
  return results;
}
