import type { Command } from "commander";
import { nonEmpty, repeated } from "../usage.ts";
import { addCommand, lazy } from "./add-command.ts";

function globs(glob: string, earlier?: string[]): string[] {
  return repeated(nonEmpty(glob), earlier);
}

export function addGuardCommand(program: Command): void {
  addCommand(
    program,
    "guard",
    "Check a branch for secrets, weakened tests and loosened CI. It needs no server and no model",
    "",
    "--base origin/main --head HEAD --json",
    "--protected 'migrations/**' --allow 'test/fixtures/**'",
  )
    .option("--base <rev>", "compare with where the head left this (default: the default branch)", nonEmpty)
    .option("--head <rev>", "the last commit to check (default: HEAD, and uncommitted changes)", nonEmpty)
    .option("--protected <glob>", "stop at any change to these paths; may be repeated", globs)
    .option("--allow <glob>", "do not check these paths; may be repeated", globs)
    .action(lazy(() => import("../guard/run.ts"), "guard"));
}
