import type { Command } from "commander";
import { dataOf } from "../../client/client.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { connect } from "../connection.ts";
import { type OutputOptions, print } from "../output.ts";
import { inPath, nonEmpty } from "../usage.ts";
import { addCommand, addGroup } from "./add-command.ts";

async function test(name: string | undefined, options: OutputOptions): Promise<void> {
  const client = await connect();
  const names = name ? [name] : (await dataOf(client.notifiers.$get())).map((notifier) => notifier.name);
  if (names.length === 0) names.push("desktop");

  const failures: string[] = [];
  for (const each of names) {
    try {
      await dataOf(client.notifiers[":name"].test.$post({ param: { name: inPath(each) } }));
      if (!options.json) print(options, each, () => `Sent a test message through ${each}`);
    } catch (error) {
      failures.push(`${each}: ${errorMessage(error)}`);
    }
  }
  if (failures.length > 0) throw new Error(failures.join("\n"));
  print(options, "sent", () => []);
}

export function addNotifyCommands(program: Command): void {
  const group = addGroup(program, "notify", "Try the notifiers");
  addCommand(group, "test", "Send a test message", "", "team-slack")
    .argument("[name]", "the notifier (default: each one in the configuration, or else desktop)", nonEmpty)
    .action(test);
}
