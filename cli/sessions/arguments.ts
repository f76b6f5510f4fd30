import type { Argument, Command, Option } from "commander";
import type { SessionIntent } from "../../src/core/model/session/reference.ts";
import { lightClientFor, resolveServer } from "../connection.ts";
import { note } from "../output.ts";
import { sessionId, sessionToRead } from "../usage.ts";

function intentOf({ parseArg }: Argument | Option): SessionIntent | null {
  if (parseArg === sessionId) return "change";
  return parseArg === sessionToRead ? "read" : null;
}

function namedProject(command: Command): string | undefined {
  const index = command.registeredArguments.findIndex((argument) => argument.name() === "project");
  return command.processedArgs[index] ?? command.getOptionValue("project");
}

async function wholeId(command: Command, reference: string, intent: SessionIntent): Promise<string> {
  // Without a server, the action reports that itself, after it has checked its other arguments.
  const server = await resolveServer().catch(() => null);
  if (!server) return encodeURIComponent(reference);

  const { findSessionId } = await import("./find.ts");
  const id = await findSessionId(lightClientFor(server), reference, intent, namedProject(command));
  if (id !== reference) note(`${reference} is ${id}`);
  return id;
}

/** Runs before every action, and replaces each value that `sessionId` or `sessionToRead` has parsed by a whole id. */
export async function resolveSessionArguments(command: Command): Promise<void> {
  for (const [index, argument] of command.registeredArguments.entries()) {
    const intent = intentOf(argument);
    const reference: string | undefined = command.processedArgs[index];
    if (intent && reference) command.processedArgs[index] = await wholeId(command, reference, intent);
  }
  for (const option of command.options) {
    const intent = intentOf(option);
    const name = option.attributeName();
    const reference: string | undefined = command.getOptionValue(name);
    if (intent && reference) command.setOptionValue(name, await wholeId(command, reference, intent));
  }
}
