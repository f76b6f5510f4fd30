/** Owns one turn (set-up, the agent, the commit and the checks) or one ask. It has no token, and speaks only through files. */
import { appendFileSync, existsSync } from "node:fs";
import { errorMessage } from "../../src/core/retry/transient.ts";
import { failed } from "../jobs/context.ts";
import { JobFolder, type Orders, OVER_BUDGET_SIGNAL, type Verdict } from "../jobs/folder.ts";
import { identifySelf } from "../processes/identity.ts";
import { Workspace } from "../workspaces/workspace.ts";
import { Host } from "./host.ts";
import { workOnTurn } from "./turn.ts";

const FOLDER_POLL_MS = 1000;

async function work({ spec, workspace, env }: Orders, folder: JobFolder, host: Host): Promise<Verdict> {
  if (spec.kind === "ask") return (await import("./ask.ts")).workOnAsk(spec, folder, host);
  return workOnTurn(spec, new Workspace(workspace, spec.workspace.default_branch, env), host);
}

async function supervise(folder: JobFolder, stopped: AbortSignal): Promise<Verdict> {
  const orders = folder.orders.read();
  if (!orders) throw new Error("The supervisor has no orders");
  folder.orders.remove();

  const host = new Host(folder, orders, stopped);
  const verdict = await work(orders, folder, host)
    .then((unmasked) => host.masked(unmasked))
    .catch((error) => host.masked(failed("agent", `The turn could not be finished. ${errorMessage(error)}`)));
  await host.endProcesses();

  if (!stopped.aborted) return verdict;
  if (folder.cancelled.read()) return { kind: "cancelled" };
  return failed("interrupted", `The turn was ended by ${stopped.reason}`, "unknown");
}

const folder = new JobFolder(process.argv[2] ?? "");
const stop = new AbortController();
for (const signal of ["SIGTERM", "SIGHUP", "SIGINT"]) process.on(signal, () => stop.abort(signal));
// Without a listener, the signal would end the process.
process.on(OVER_BUDGET_SIGNAL, () => undefined);
process.on("uncaughtExceptionMonitor", (error) => appendFileSync(folder.logFile, `${error.stack}\n`));

// With its folder gone, nobody would hear of the turn or could stop it.
setInterval(() => existsSync(folder.lease.path) || stop.abort("the loss of its folder"), FOLDER_POLL_MS);

if (folder.lease.read() && folder.supervisor.claim(await identifySelf())) {
  const verdict = await supervise(folder, stop.signal);
  if (folder.lease.read()) folder.verdict.write(verdict);
}
process.exit(0);
