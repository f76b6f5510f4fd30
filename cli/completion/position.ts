import type { Argument, Command, Option } from "commander";

/** What the word under the cursor is in the tree of commands. */
export interface Position {
  command: Command;
  /** The option whose value it is. */
  option: Option | undefined;
  argument: Argument | undefined;
  takesCommand: boolean;
  takesFlag: boolean;
}

function optionTakingValue(command: Command, flag: string): Option | undefined {
  return command.options.find(({ long, short, required }) => required && [long, short].includes(flag));
}

/** `words` are those between `rondo` and the one under the cursor. */
export function positionAfter(program: Command, words: string[]): Position {
  let command = program;
  let option: Option | undefined;
  let argumentCount = 0;
  let takesFlag = true;

  for (const word of words) {
    const child = command.commands.find((each) => [each.name(), ...each.aliases()].includes(word));
    if (option) option = undefined;
    else if (word === "--") takesFlag = false;
    else if (takesFlag && /^-./.test(word)) option = optionTakingValue(command, word);
    else if (child && argumentCount === 0) command = child;
    else if (word !== "help" || command.commands.length === 0) argumentCount += 1;
  }

  const last = command.registeredArguments.at(-1);
  const argument = command.registeredArguments[argumentCount] ?? (last?.variadic ? last : undefined);
  return { command, option, argument, takesCommand: argumentCount === 0, takesFlag };
}
