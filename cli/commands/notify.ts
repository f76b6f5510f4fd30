import type { Command } from "commander";
import { dataOf } from "../../client/client.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { connect } from "../connection.ts";
import { JSON_OPTION, type OutputOptions, print } from "../output.ts";
import { examples, inPath, nonEmpty } from "../usage.ts";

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
  program
    .command("notify")
    .description("Try the notifiers")
    .command("test")
    .description("Send a test message")
    .argument("[name]", "the notifier (default: each one in the configuration, or else desktop)", nonEmpty)
    .option(...JSON_OPTION)
    .addHelpText("after", examples("rondo notify test", "rondo notify test team-slack"))
    .action(test);
}
