import type { Command } from "commander";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { printLines } from "../output.ts";
import { sessionId, sessionReferences, sessionToRead } from "../usage.ts";
import { type Completion, type Named, namesOf } from "./names.ts";
import { type Position, positionAfter } from "./position.ts";
import { FILES } from "./scripts.ts";

const MAX_DESCRIPTION = 100;
const PATH_PLACEHOLDER = /\b(file|dir|path)s?\b/;
const SESSION_PARSERS: unknown[] = [sessionId, sessionToRead, sessionReferences];

function kindOf({ option, argument }: Position): Named | undefined {
  const taker = option ?? argument;
  if (SESSION_PARSERS.includes(taker?.parseArg)) return "session";
  return (["project", "decision"] as const).find((kind) => [kind, `${kind}s`].includes(taker?.name() ?? ""));
}

async function valuesAt(position: Position): Promise<Completion[]> {
  const kind = kindOf(position);
  if (kind) return namesOf(kind);
  const choices = (position.option ?? position.argument)?.argChoices ?? [];
  return choices.map((word) => ({ word, description: "" }));
}

async function candidatesAt(position: Position, typed: string): Promise<Completion[] | typeof FILES> {
  const { command, option, argument } = position;
  const help = command.createHelp();
  const flags = help
    .visibleOptions(command)
    .flatMap(({ long, description }) => (long ? { word: long, description } : []));
  if (!option && position.takesFlag && typed.startsWith("-")) return flags;

  const commands = !option && position.takesCommand ? help.visibleCommands(command) : [];
  if (commands.length > 0)
    return commands.map((each) => ({ word: each.name(), description: each.description() }));
  if (!option && !argument) return flags;

  const placeholder = option ? option.flags.replace(/^[^<]*/, "") : (argument?.name() ?? "");
  return PATH_PLACEHOLDER.test(placeholder) ? FILES : valuesAt(position);
}

/** Prints what the last word could become: a candidate on each line, and after a tab its description. */
export async function complete(program: Command, words: string[]): Promise<void> {
  // Bash makes three words of `--flag=value`, and the other shells one.
  const last = words.at(-1) === "=" ? "" : (words.at(-1) ?? "");
  const [, flag, typed = last] = /^(--[\w-]+)=(.*)$/.exec(last) ?? [];
  const before = [...words.slice(0, -1).filter((word) => word !== "="), ...(flag ? [flag] : [])];

  const candidates = await candidatesAt(positionAfter(program, before), typed);
  printLines(
    candidates === FILES
      ? [FILES]
      : candidates
          .filter(({ word }) => word.startsWith(typed))
          .map(({ word, description }) =>
            `${flag ? `${flag}=` : ""}${word}\t${oneLine(description, MAX_DESCRIPTION)}`.trimEnd(),
          ),
  );
}
