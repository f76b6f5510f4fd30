import type { Command } from "commander";
import { nonEmpty } from "../usage.ts";
import { addCommand, lazy } from "./add-command.ts";

const pauses = () => import("../projects/pauses.ts");

function withScope(command: Command): Command {
  return command
    .argument("[project]", "the project (default: this checkout's, or else the organization)", nonEmpty)
    .option("--all", "the whole organization");
}

export function addPauseCommands(program: Command): void {
  const what = "Stop all work of a project or of the organization, and keep it for later";
  withScope(addCommand(program, "pause", what, "app", '--all --reason "Release freeze"'))
    .option("--reason <text>", "what everybody is shown while the pause lasts", nonEmpty)
    .action(lazy(pauses, "pause"));

  withScope(
    addCommand(program, "resume", "End the pause of a project or of the organization", "app", "--all"),
  ).action(lazy(pauses, "resume"));
}
