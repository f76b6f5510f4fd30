import type { Command } from "commander";
import { nonEmpty } from "../usage.ts";

export const CONFIG_OPTION = [
  "--config <file>",
  "the configuration (default: the nearest rondo.yaml)",
  nonEmpty,
] as const;

const firstExamples = new WeakMap<Command, string>();

/** For `addHelpText("after", ...)`. */
export function examples(...commands: string[]): string {
  return `\nExamples:\n${commands.map((command) => `  ${command}`).join("\n")}`;
}

function pathOf(command: Command): string {
  return command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();
}

/** A command with no `--json`, or with one of its own. An example is a whole line, or what follows the command's name. */
export function addBareCommand(
  parent: Command,
  name: string,
  description: string,
  ...shown: string[]
): Command {
  const command = parent.command(name).description(description);
  const whole = (text = ""): string => (text.includes("rondo ") ? text : `${pathOf(command)} ${text}`.trim());
  const first = whole(shown[0]);
  firstExamples.set(command, first);
  return command.addHelpText("after", examples(first, ...shown.slice(1).map(whole)));
}

export function addCommand(parent: Command, name: string, description: string, ...shown: string[]): Command {
  const command = addBareCommand(parent, name, description, ...shown);
  return command.option("--json", "print the result as JSON, and nothing else");
}

function firstExample(command: Command): string[] {
  const own = firstExamples.get(command);
  return own ? [own] : command.commands.flatMap(firstExample).slice(0, 1);
}

/** A command that only groups others, as `rondo session` does. Its help shows the first example of each. */
export function addGroup(parent: Command, name: string, description: string): Command {
  const group = parent.command(name).description(description);
  return group.addHelpText("after", () => examples(...group.commands.flatMap(firstExample)));
}

/** An action that loads its module only when the command runs, and passes Commander's arguments to one export. */
export function lazy<Name extends string>(
  load: () => Promise<Record<NoInfer<Name>, (...args: never[]) => unknown>>,
  name: Name,
): (...args: unknown[]) => Promise<void> {
  return async (...args) => {
    await (await load())[name](...(args as never[]));
  };
}
