/** Owns one turn (set-up, the agent, the commit and the checks), one ask or one teardown. It has no token, and speaks only through files. */

import { appendFileSync, existsSync } from "node:fs";
import { errorMessage } from "../../src/retry/transient.ts";
import { findFullDisk, onceThereIsRoom, SPENT } from "../../system/disk-space.ts";
import { identifySelf } from "../../system/processes/identity.ts";
import { failed } from "../failure.ts";
import {
  JobFolder,
  type Orders,
  OVER_BUDGET_SIGNAL,
  SANDBOX_FLAG,
  STANDBY_FLAG,
  StandbyFolder,
  type SupervisorVerdict,
} from "../jobs/folder.ts";
import { platform } from "../sandbox/platforms/index.ts";
import { sandboxModule, sessionLauncher } from "../surroundings/launcher.ts";
import { Workspace } from "../workspaces/workspace.ts";
import { TurnHost } from "./host.ts";
import { openPane, type Pane } from "./pane.ts";
import { standBy } from "./standby.ts";
import { workOnCleanup } from "./teardown.ts";
import { workOnTurn } from "./turn.ts";

const FOLDER_POLL_MS = 1000;

async function work(orders: Orders, folder: JobFolder, host: TurnHost): Promise<SupervisorVerdict> {
  const { spec, env } = orders;
  if (spec.kind === "ask") return (await import("./ask.ts")).workOnAsk(spec, orders, folder, host);

  const workspace = new Workspace(orders.workspace, spec.workspace.default_branch, env);
  const agent = spec.kind === "turn" ? { name: spec.agent, config: spec.agent_config } : null;
  const launcher = await sessionLauncher(workspace, spec.workspace.env ?? {}, {
    env,
    agent,
    notice: host.notice,
  }).catch(errorMessage);
  if (typeof launcher === "string") {
    const hasHadTurn = spec.kind === "turn" && spec.prompt === null;
    return failed(hasHadTurn ? "push" : "workspace", `The session's programs cannot be started. ${launcher}`);
  }
  return host.using(launcher, () =>
    spec.kind === "turn"
      ? workOnTurn(spec, orders, workspace, host, folder.handbackFile)
      : workOnCleanup(spec, workspace, host),
  );
}

function fullDiskAt(path: string): string {
  return `a full disk at ${path}. Files that were being written may be cut short`;
}

/** An agent whose writes fail would spend money on nothing, or delete files to make room. */
function stopOnFullDisk(folder: JobFolder, workspace: string, stop: AbortController): () => void {
  for (const spool of [folder.reports, folder.transcript])
    spool.holdWhenFull(() => stop.abort(fullDiskAt(folder.path)));
  const timer = setInterval(() => {
    const path = findFullDisk([workspace, folder.path], SPENT);
    if (path) stop.abort(fullDiskAt(path));
  }, FOLDER_POLL_MS);
  return () => clearInterval(timer);
}

async function supervise(
  folder: JobFolder,
  stop: AbortController,
  pane: Pane | null,
): Promise<SupervisorVerdict> {
  const stopped = stop.signal;
  const orders = folder.orders.read();
  if (!orders) throw new Error("The supervisor has no orders");
  folder.orders.remove();

  const endWatch = stopOnFullDisk(folder, orders.workspace, stop);
  const host = new TurnHost(folder, orders, stopped, pane);
  const verdict = await work(orders, folder, host)
    .then((unmasked) => host.masked(unmasked))
    .catch((error) => host.masked(failed("agent", `The turn could not be finished. ${errorMessage(error)}`)));
  endWatch();
  const hasFailed = verdict.kind === "failed" || verdict.kind === "check_failed";
  const fullDisk = hasFailed && findFullDisk([orders.workspace, folder.path]);
  if (fullDisk) stop.abort(fullDiskAt(fullDisk));

  if (!stopped.aborted) return verdict;
  if (folder.cancelled.read()) return { kind: "cancelled" };
  return failed("interrupted", `The turn was ended by ${stopped.reason}`, "unknown");
}

const self = await identifySelf();
const pane = openPane();
const [, , first = "", second = "", third] = process.argv;
if (third === SANDBOX_FLAG) {
  platform.warmUp();
  await sandboxModule();
}
const folder =
  first === STANDBY_FLAG
    ? ((await standBy(new StandbyFolder(second), self)) ?? process.exit(0))
    : new JobFolder(first);
const stop = new AbortController();
for (const signal of ["SIGTERM", "SIGHUP", "SIGINT"]) process.on(signal, () => stop.abort(signal));
// Without a listener, the signal would end the process.
process.on(OVER_BUDGET_SIGNAL, () => undefined);
process.on("uncaughtExceptionMonitor", (error) => appendFileSync(folder.logFile, `${error.stack}\n`));

// With its folder gone, nobody would hear of the turn or could stop it.
setInterval(() => existsSync(folder.lease.path) || stop.abort("the loss of its folder"), FOLDER_POLL_MS);

if (await onceThereIsRoom(() => folder.lease.read() && folder.supervisor.claim(self))) {
  const verdict = await supervise(folder, stop, pane);
  await onceThereIsRoom(() => {
    if (!folder.lease.read()) return;
    folder.reports.flush();
    folder.transcript.flush();
    folder.verdict.write(verdict);
  });
}
process.exit(0);
