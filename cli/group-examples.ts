import type { Command } from "commander";
import { examples } from "./usage.ts";

function firstExample(command: Command): string[] {
  const output = command.configureOutput();
  let help = "";
  command.configureOutput({
    writeOut(text) {
      help += text;
    },
  });
  command.outputHelp();
  command.configureOutput(output);
  return /^Examples:\n {2}(.*)/m.exec(help)?.slice(1) ?? [];
}

/** A command that only groups others, as `rondo session` does, shows the first example of each. */
export function addGroupExamples(parent: Command): void {
  for (const group of parent.commands.filter(({ commands }) => commands.length > 0)) {
    if (group.options.length === 0)
      group.addHelpText("after", () => examples(...group.commands.flatMap(firstExample)));
    addGroupExamples(group);
  }
}
