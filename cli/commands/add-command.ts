import type { Command } from "commander";
import { JSON_OPTION } from "../output.ts";
import { examples } from "../usage.ts";

function pathOf(command: Command): string {
  return command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();
}

/** A command that takes `--json`. Each example is what follows its name. */
export function addCommand(parent: Command, name: string, description: string, ...tails: string[]): Command {
  const command = parent
    .command(name)
    .description(description)
    .option(...JSON_OPTION);
  const lines = (tails.length > 0 ? tails : [""]).map((tail) => `${pathOf(command)} ${tail}`.trim());
  return command.addHelpText("after", examples(...lines));
}
