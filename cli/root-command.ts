import { Command, CommanderError, Help, type Option } from "commander";
import { description, version } from "../package.json";
import { REFERENCE_FORMS } from "../src/core/model/session/reference.ts";
import { errorMessage } from "../src/retry/transient.ts";
import { examples } from "./commands/add-command.ts";
import { exitOnClosedPipe, printError } from "./output.ts";
import { watchRepeatedOptions } from "./repeated-options.ts";
import { ExitError, UsageError } from "./usage.ts";

const EXIT_FAILED = 1;
const EXIT_WRONG_USAGE = 2;

function report(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_WRONG_USAGE;

  printError(errorMessage(error));
  if (process.env.RONDO_DEBUG) console.error(error);
  if (error instanceof ExitError) return error.exitCode;
  return error instanceof UsageError ? EXIT_WRONG_USAGE : EXIT_FAILED;
}

/** Help lists a command's own options first, in the order in which they were added. */
function visibleOptions(command: Command): Option[] {
  const rankOf = ({ long = "" }: Option): number => ["--json", "--help"].indexOf(long);
  return new Help().visibleOptions(command).sort((a, b) => rankOf(a) - rankOf(b));
}

/** `rondo` itself, before any command is added. */
export function rootCommand(): Command {
  return new Command("rondo")
    .description(description)
    .version(version)
    .enablePositionalOptions()
    .configureHelp({ visibleOptions })
    .showHelpAfterError("Add --help to see the usage.")
    .addHelpText(
      "after",
      examples("rondo init", "rondo start", "rondo spawn app --issue 42 --follow", "rondo status"),
    )
    .addHelpText(
      "after",
      `\nA session goes by its ${REFERENCE_FORMS}.\nInside a checkout, the project is implied.\nRONDO_URL and RONDO_TOKEN select a server. Without them, commands use the saved login, or else the local one.`,
    )
    .exitOverride();
}

export async function runProgram(program: Command): Promise<void> {
  exitOnClosedPipe();
  watchRepeatedOptions(program);
  try {
    await program.parseAsync();
  } catch (error) {
    process.exitCode = report(error);
  }
}
