import type { Command, Option } from "commander";
import { note } from "./output.ts";
import { UsageError } from "./usage.ts";

/** Service files and wrappers start these, and may add a flag in order to override an earlier one. */
const TAKE_THE_LAST_VALUE = ["start", "runner"];

function watchOption(command: Command, option: Option): void {
  const given = new Set<string | null>();
  command.on(`option:${option.name()}`, (value: string | null) => {
    given.add(value);
    const isList = Array.isArray(command.getOptionValue(option.attributeName()));
    if (isList || given.size === 1) return;

    const problem = `${option.long} takes one value, and was given several`;
    if (!TAKE_THE_LAST_VALUE.includes(command.name())) throw new UsageError(problem);
    note(`warning: ${problem}. The last one is used`);
  });
}

/** Commander keeps only the last value of a repeated option. This refuses a second one, unless the option collects a list. */
export function watchRepeatedOptions(command: Command): void {
  for (const option of command.options) {
    if (option.required || option.optional) watchOption(command, option);
  }
  command.commands.forEach(watchRepeatedOptions);
}
