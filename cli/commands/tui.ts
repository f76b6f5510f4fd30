import type { Command } from "commander";
import { nonEmpty } from "../usage.ts";
import { addBareCommand, lazy } from "./add-command.ts";

export function addTuiCommand(program: Command): void {
  addBareCommand(
    program,
    "tui",
    "Watch and steer the sessions and decisions, live in the terminal",
    "",
    "app",
  )
    .argument("[project]", "only this project's", nonEmpty)
    .action(lazy(() => import("../tui/run.ts"), "runTui"));
}
