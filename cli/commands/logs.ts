import type { Command } from "commander";
import { type Client, dataOf, type Server } from "../../client/client.ts";
import type { TranscriptEntry } from "../../src/core/model/session/transcript.ts";
import { renderEntry } from "../../src/core/model/session/transcript-text.ts";
import { isFinal } from "../../src/core/model/status.ts";
import { clientFor, resolveServer } from "../connection.ts";
import { drained, type OutputOptions, printJson, printLines } from "../output.ts";
import { sessionToRead } from "../usage.ts";
import { addBareCommand } from "./add-command.ts";

type Show = (entries: TranscriptEntry[]) => void;

/** Shows the transcript from a cursor to its present end, a page at a time. Resolves to the new cursor. */
async function catchUp(client: Client, id: string, after: string, show: Show): Promise<string> {
  for (let cursor = after; ; ) {
    const page = await dataOf(
      client.sessions[":id"].transcript.$get({ param: { id }, query: { after: cursor } }),
    );
    show(page.entries);
    await drained();
    cursor = page.cursor;
    if (!page.more) return cursor;
  }
}

/** The terminal socket says when there is more. Its frames hold text, so entries are read from the route. */
async function follow(server: Server, id: string, show: Show): Promise<void> {
  const { terminalFrames } = await import("../sessions/terminal-socket.ts");
  const client = clientFor(server);
  let cursor = await catchUp(client, id, "", show);

  for await (const frame of terminalFrames(server, id, { after: cursor })) {
    if (frame.type === "output" && frame.cursor !== cursor) cursor = await catchUp(client, id, cursor, show);
    if (frame.type === "status" && (isFinal(frame.status) || (frame.status === "Exited" && frame.attention)))
      return;
  }
}

async function logs(id: string, options: OutputOptions & { follow?: boolean }): Promise<void> {
  const server = await resolveServer();
  const show: Show = (entries) =>
    options.json ? entries.forEach(printJson) : printLines(entries.map(renderEntry));
  if (options.follow) {
    await follow(server, id, show);
  } else if (options.json) {
    const pages: TranscriptEntry[][] = [];
    const cursor = await catchUp(clientFor(server), id, "", (entries) => pages.push(entries));
    printJson({ entries: pages.flat(), cursor, more: false });
  } else {
    await catchUp(clientFor(server), id, "", show);
  }
}

export function addLogsCommand(program: Command): void {
  addBareCommand(program, "logs", "Print a session's transcript", "app-k3f9x2", "-f app-k3f9x2")
    .argument("<session-id>", "the session", sessionToRead)
    .option("-f, --follow", "go on printing until the session ends or exits")
    .option("--json", "print the entries as JSON; with --follow, one on each line")
    .action(logs);
}
