import type { Command } from "commander";
import { dataOf } from "../../client/client.ts";
import { connect } from "../connection.ts";
import { JSON_OPTION, type OutputOptions, print } from "../output.ts";
import { textOrStdin } from "../text-file.ts";
import { examples, sessionId, UsageError } from "../usage.ts";

async function send(id: string, words: string[], options: OutputOptions): Promise<void> {
  // A message may begin with a dash, as a list does. One word that looks like a flag is a slip.
  const flag = !process.argv.includes("--") && words.find((word) => /^--?[a-z][\w-]*$/i.test(word));
  if (flag) throw new UsageError(`Unknown option ${flag}. To send it as text, put -- before the message`);

  const message = await textOrStdin(words.join(" "));
  if (message.trim() === "") throw new UsageError("The message is empty");

  const client = await connect();
  const sent = await dataOf(client.sessions[":id"].send.$post({ param: { id }, json: { message } }));
  print(options, sent, () => `Queued for the next turn of ${id}`);
}

export function addSendCommand(program: Command): void {
  program
    .command("send")
    .description("Send a message to a session's agent")
    .argument("<session-id>", "the session", sessionId)
    .argument("<message...>", "the message; - reads standard input")
    .option(...JSON_OPTION)
    .allowUnknownOption()
    .addHelpText(
      "after",
      examples('rondo send app-k3f9x2 "Also add unit tests"', "rondo send app-k3f9x2 - < notes.md"),
    )
    .action(send);
}
