import { spawn } from "node:child_process";
import { once } from "node:events";
import { dataOf, type Server } from "../../client/client.ts";
import { isFinal } from "../../src/core/model/status.ts";
import { clientFor } from "../connection.ts";
import { installedPath } from "../installation.ts";
import { note, printLines } from "../output.ts";

async function anyKey(signal: AbortSignal): Promise<void> {
  process.stdin.setRawMode(true).resume();
  note("Press a key to go back");
  try {
    await once(process.stdin, "keypress", { signal });
  } finally {
    process.stdin.setRawMode(false).pause();
  }
}

function hasEnded(server: Server, id: string, signal: AbortSignal): Promise<boolean> {
  return dataOf(clientFor(server).sessions[":id"].$get({ param: { id } }, { init: { signal } })).then(
    ({ status }) => isFinal(status),
    // The table says so if the server is away.
    () => false,
  );
}

/** Runs `rondo open` in a process of its own, because the Ctrl+D that leaves it ends standard input for good. */
export async function openSession(server: Server, id: string, signal: AbortSignal): Promise<void> {
  printLines(["", { text: `── ${id}`, colour: "bold" }]);
  const env = { ...process.env, RONDO_URL: server.url, RONDO_TOKEN: server.token ?? "" };
  const child = spawn(process.execPath, [installedPath("rondo.js"), "open", id], {
    env,
    stdio: "inherit",
    signal,
  });
  const [code] = await once(child, "exit");

  // Unless the person left it, there is an error or the end of a transcript to read.
  if (code !== null && (code !== 0 || (await hasEnded(server, id, signal)))) await anyKey(signal);
}
