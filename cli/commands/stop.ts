import { resolve } from "node:path";
import type { Command } from "commander";
import { authorization, dataOf } from "../../client/client.ts";
import { terminate } from "../../system/processes/terminate.ts";
import { fetchFrom, resolveServer } from "../connection.ts";
import { dataFolder, defaultDataDir } from "../data-folder.ts";
import { type OutputOptions, print } from "../output.ts";
import { withProgress } from "../progress.ts";
import { findLocalServer, LOCATOR_PATH } from "../server/address.ts";
import { serverProcess } from "../server/lock.ts";
import { nonEmpty } from "../usage.ts";
import { addCommand } from "./add-command.ts";

async function selectedDataDir(): Promise<string> {
  if (!process.env.RONDO_URL) return (await findLocalServer())?.dataDir ?? defaultDataDir();

  const server = await resolveServer();
  if (!["127.0.0.1", "localhost"].includes(new URL(server.url).hostname)) {
    throw new Error(
      `${server.url} is not on this machine. \`rondo stop\` stops only what \`rondo start\` runs`,
    );
  }
  return dataOf<string>(fetchFrom(server)(server.url + LOCATOR_PATH, { headers: authorization(server) }));
}

async function stop(options: OutputOptions & { data?: string }): Promise<void> {
  const folder = dataFolder(resolve(options.data ?? (await selectedDataDir())));
  const holder = await serverProcess(folder);
  if (!holder) throw new Error(`No server is running on ${folder.root}`);

  await withProgress("Stopping", () => terminate(holder, "SIGTERM"));
  print(
    options,
    "stopped",
    () => "Stopped. Turns that were running go on, and the next start picks them up.",
  );
}

export function addStopCommand(parent: Command): void {
  addCommand(parent, "stop", "Stop the server that `rondo start` runs", "", "--data /tmp/rondo-trial")
    .option("--data <dir>", "the server's data folder", nonEmpty)
    .action(stop);
}
