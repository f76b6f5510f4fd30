import { createInterface } from "node:readline";
import { dataOf, type Server } from "../../client/client.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { isFinal } from "../../src/core/model/status.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { clientFor } from "../connection.ts";
import { drained, note, printError, printLines, printVerbatim } from "../output.ts";
import { terminalFrames } from "./terminal-socket.ts";

/** Lines that arrive closer together than this were pasted, and are one message. */
const PASTE_MS = 50;

/** `ended` resolves once the input has ended and its last message has been sent. */
function readMessages(send: (message: string) => Promise<void>): { ended: Promise<void>; close(): void } {
  // The terminal's own line editing is left on, so output never has a prompt to redraw.
  const input = createInterface({ input: process.stdin, terminal: false });
  const lines: string[] = [];
  let timer: NodeJS.Timeout | undefined;
  let sending = Promise.resolve();

  const flush = (): Promise<void> => {
    clearTimeout(timer);
    const message = lines.splice(0).join("\n");
    if (message.trim() !== "") sending = sending.then(() => send(message));
    return sending;
  };
  input.on("line", (line) => {
    lines.push(line);
    clearTimeout(timer);
    timer = setTimeout(flush, PASTE_MS);
  });
  return {
    ended: new Promise((resolve) => input.on("close", () => resolve(flush()))),
    close: () => input.close(),
  };
}

/** Shows the transcript as it grows, and sends what is typed, until the session or the input ends. */
export async function attach(server: Server, session: SessionView): Promise<void> {
  const { id, attach_command, shared_terminal } = session;
  const route = clientFor(server).sessions[":id"];
  if (attach_command) printLines([`The turn's pane, on the runner's machine: ${attach_command}`]);
  if (shared_terminal) printLines([`Shared terminal: ${shared_terminal}`]);
  if (!isFinal(session.status))
    note("A line that you type goes to the agent. Ctrl+D leaves, and the session goes on.");

  // Messages go over HTTP, because one sent on the socket can be lost unnoticed while that reconnects.
  const input = readMessages(async (message) => {
    try {
      await dataOf(route.send.$post({ param: { id }, json: { message } }));
      note("-- Queued for the agent");
    } catch (error) {
      printError(`Not sent: ${errorMessage(error)}`);
      process.exitCode = 1;
    }
  });

  const leaving = new AbortController();
  let lastStatus = "";
  try {
    for await (const frame of terminalFrames(server, id, { signal: leaving.signal })) {
      if (frame.type === "output") printVerbatim(frame.data);
      await drained();
      if (frame.type !== "status") continue;

      // The first status follows the stored transcript, which is shown whole even if the input has ended.
      if (lastStatus === "") input.ended.then(() => leaving.abort());
      const status = `-- ${frame.status}${frame.attention ? `. Needs you: ${frame.attention}` : ""}`;
      if (status !== lastStatus) printLines([{ text: status, colour: frame.attention ? "yellow" : "dim" }]);
      lastStatus = status;
      if (isFinal(frame.status)) return;
    }
  } finally {
    input.close();
  }
}
