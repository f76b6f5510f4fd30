import type { Command } from "commander";
import { examples, nonEmpty } from "../usage.ts";

export function addTuiCommand(program: Command): void {
  program
    .command("tui")
    .description("Watch and steer the sessions and decisions, live in the terminal")
    .argument("[project]", "only this project's", nonEmpty)
    .addHelpText("after", examples("rondo tui", "rondo tui app"))
    .action(async (project?: string) => (await import("../tui/run.ts")).runTui(project));
}
