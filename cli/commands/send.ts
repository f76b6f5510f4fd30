import type { Command } from "commander";
import { type Client, dataOf } from "../../client/client.ts";
import { connect } from "../connection.ts";
import { note, type OutputOptions, print } from "../output.ts";
import { isHeldBack } from "../sessions/render.ts";
import { textOrStdin } from "../text-file.ts";
import { sessionId, UsageError } from "../usage.ts";
import { addCommand } from "./add-command.ts";

/** What the sender may not expect: that the agent does not read it yet, or that somebody else pays for its turn. */
async function remarksOn(client: Client, id: string): Promise<string[]> {
  const [session, { user }] = await Promise.all([
    dataOf(client.sessions[":id"].$get({ param: { id } })),
    dataOf(client.auth.me.$get()),
  ]);
  const { detail, requested_by: owner } = session;
  const isOthers = owner && owner.name !== user.name;
  return [
    ...(isHeldBack(session) ? [`The agent reads it only once the session goes on. ${detail}`] : []),
    ...(isOthers ? [`The session belongs to ${owner.name}: its turns run and are charged as theirs`] : []),
  ];
}

async function send(
  id: string,
  words: string[],
  options: OutputOptions & { interrupt?: true },
): Promise<void> {
  // A message may begin with a dash, as a list does. One word that looks like a flag is a slip.
  const flag = !process.argv.includes("--") && words.find((word) => /^--?[a-z][\w-]*$/i.test(word));
  if (flag) throw new UsageError(`Unknown option ${flag}. To send it as text, put -- before the message`);

  const message = await textOrStdin(words.join(" "));
  if (message.trim() === "") throw new UsageError("The message is empty");

  const client = await connect();
  const { interrupt } = options;
  const sent = await dataOf(
    client.sessions[":id"].send.$post({ param: { id }, json: { message, interrupt } }),
  );
  // The message is queued, so a failure to read these must not make the command fail.
  const remarks = options.json ? [] : await remarksOn(client, id).catch(() => []);
  for (const remark of remarks) note(remark);
  print(
    options,
    sent,
    () => `Queued for the agent of ${id}${interrupt ? ". A running turn stops for it" : ""}`,
  );
}

export function addSendCommand(program: Command): void {
  const tails = [
    'app-k3f9x2 "Also add unit tests"',
    'app-k3f9x2 --interrupt "Wrong approach: use the cache"',
    "app-k3f9x2 - < notes.md",
  ];
  addCommand(program, "send", "Send a message to a session's agent", ...tails)
    .argument("<session-id>", "the session", sessionId)
    .argument("<message...>", "the message; - reads standard input")
    .option("--interrupt", "stop the running turn, and go on with this message")
    .allowUnknownOption()
    .action(send);
}
