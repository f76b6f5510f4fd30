import { startRunner } from "../../runner/entry/daemon.ts";
import { isOutOfSpace } from "../../system/disk-space.ts";
import { note, print } from "../output.ts";
import { joinServer } from "./join.ts";
import { joinedRunnerSettings } from "./machine.ts";
import { checkLabels, type DaemonOptions, runnerDataDir } from "./options.ts";

/** Stays in the foreground. Turns that are running when it stops go on, for its next start. */
export async function runDaemon(options: DaemonOptions): Promise<void> {
  checkLabels(options);
  const { url, token, owner } = await joinServer(options);
  const settings = joinedRunnerSettings(options);
  const { slots, labels } = settings;
  const dataDir = runnerDataDir(options);

  // Its log may go to a file. A full disk then costs lines of the log, and not the runner.
  process.stderr.on("error", (error) => {
    if (!isOutOfSpace(error)) throw error;
  });

  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());
  const runner = await startRunner({
    server: { url, token },
    dataDir,
    ...settings,
    idleTimeoutSecs: options.idleTimeout,
    secrets: options.token ? [options.token] : [],
    signal: stop.signal,
    log: note,
  });

  const ready = { url, data: dataDir, slots, labels, pid: process.pid, owner };
  const whose = owner ? `, and only those of ${owner}` : "";
  if (!stop.signal.aborted)
    print(options, ready, () => `Taking jobs from ${url}, ${slots} at a time${whose}`);
  await runner.done;
}
