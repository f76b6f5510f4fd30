import { setFlagsFromString } from "node:v8";
import { CommanderError } from "commander";
import { errorMessage } from "../src/core/retry/transient.ts";
import { printError } from "./output.ts";
import { createProgram } from "./program.ts";
import { ExitError, UsageError } from "./usage.ts";

const EXIT_FAILED = 1;
const EXIT_WRONG_USAGE = 2;

function report(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_WRONG_USAGE;

  printError(errorMessage(error));
  if (process.env.RONDO_DEBUG) console.error(error);
  if (error instanceof ExitError) return error.exitCode;
  return error instanceof UsageError ? EXIT_WRONG_USAGE : EXIT_FAILED;
}

// Optimizing the HTTP parser of `fetch` would cost each command 30 MB, and more time than it saves.
setFlagsFromString("--no-wasm-tier-up --no-wasm-dynamic-tiering");

try {
  await createProgram().parseAsync();
} catch (error) {
  process.exitCode = report(error);
}
