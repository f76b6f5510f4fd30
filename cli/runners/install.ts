import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { installedPath } from "../installation.ts";
import { type OutputOptions, print } from "../output.ts";
import { joinServer } from "./join.ts";
import { checkLabels, type DaemonOptions, runnerDataDir } from "./options.ts";
import { SERVICE_MANAGERS } from "./services.ts";

interface ServiceOptions extends OutputOptions {
  manager: keyof typeof SERVICE_MANAGERS;
}

/** It joins first, so the service's file holds no token. The server remembers that a runner is personal. */
export async function install(options: DaemonOptions & ServiceOptions): Promise<void> {
  checkLabels(options);
  const { owner } = await joinServer(options);
  const { labels, workspaceRoot, idleTimeout, slots } = options;
  const dataDir = runnerDataDir(options);
  const command = [
    ...[process.execPath, installedPath("rondo.js"), "runner", "--data", dataDir],
    ...(slots ? ["--slots", String(slots)] : []),
    ...(labels ? ["--labels", labels.join(",")] : []),
    ...(options.sandbox ? ["--sandbox"] : []),
    ...(workspaceRoot ? ["--workspace-root", resolve(workspaceRoot)] : []),
    ...(idleTimeout ? ["--idle-timeout", String(idleTimeout)] : []),
  ];

  const manager = SERVICE_MANAGERS[options.manager];
  const file = manager.file();
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(
    file,
    manager.render({ command, path: process.env.PATH ?? "", logFile: join(dataDir, "runner.log") }),
  );
  print(options, { file, start: manager.start(), owner }, ({ start }) => [
    ...(owner ? [`The runner takes only the jobs of ${owner}.`] : []),
    `Wrote ${file}. To start it, now and after each boot:`,
    "",
    ...start.map((line) => `  ${line}`),
  ]);
}

export function uninstall(options: ServiceOptions): void {
  const manager = SERVICE_MANAGERS[options.manager];
  const file = manager.file();
  if (!existsSync(file)) throw new Error(`No service is installed: ${file} does not exist`);
  rmSync(file);
  print(options, { file, stop: manager.stop() }, ({ stop }) => [
    `Removed ${file}. If it still runs:`,
    "",
    `  ${stop}`,
  ]);
}
