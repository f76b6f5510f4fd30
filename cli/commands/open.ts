import { type Command, Option } from "commander";
import { dataOf } from "../../client/client.ts";
import { clientFor, resolveServer } from "../connection.ts";
import { type OutputOptions, printJson } from "../output.ts";
import { sessionId } from "../usage.ts";
import { addBareCommand } from "./add-command.ts";

async function open(id: string, options: OutputOptions & { interactive?: boolean }): Promise<void> {
  const server = await resolveServer();
  const session = await dataOf(clientFor(server).sessions[":id"].$get({ param: { id } }));

  if (options.json) {
    printJson(session);
  } else if (options.interactive) {
    const { takeOver } = await import("../sessions/take-over.ts");
    await takeOver(server, session);
  } else {
    const { attach } = await import("../sessions/attach.ts");
    await attach(server, session);
  }
}

export function addOpenCommand(program: Command): void {
  addBareCommand(
    program,
    "open",
    "Watch a session live, and type messages to its agent",
    "app-k3f9x2",
    "app-k3f9x2 --interactive",
  )
    .argument("<session-id>", "the session", sessionId)
    .option("--interactive", "on the runner's machine: pause Rondo, and use the agent's own interface")
    .addOption(
      new Option("--json", "only print the session, with its attach_command").conflicts("interactive"),
    )
    .action(open);
}
