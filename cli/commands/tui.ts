import type { Command } from "commander";
import { nonEmpty } from "../usage.ts";
import { addBareCommand } from "./add-command.ts";

export function addTuiCommand(program: Command): void {
  addBareCommand(
    program,
    "tui",
    "Watch and steer the sessions and decisions, live in the terminal",
    "",
    "app",
  )
    .argument("[project]", "only this project's", nonEmpty)
    .action(async (project?: string) => (await import("../tui/run.ts")).runTui(project));
}
