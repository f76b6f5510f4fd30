import type { TurnSpec, WorkspaceSpec } from "../../src/core/model/protocol/job.ts";
import type { Outcome } from "../../src/core/model/protocol/report.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { basicAuth } from "../../system/git/git.ts";
import { retryUntil } from "../../system/log.ts";
import { failed } from "../failure.ts";
import { chooseRuntime } from "../runtimes/index.ts";
import type { Runtime } from "../runtimes/runtime.ts";
import { secretsIn, secretsInFile } from "../secrets/known.ts";
import type { Access } from "../workspaces/repository/remote.ts";
import type { SourceOptions } from "../workspaces/repository/source.ts";
import { linkSources } from "../workspaces/symlinks.ts";
import type { JobContext } from "./context.ts";
import { JOB_VARIABLE, type Orders } from "./folder.ts";
import { type Standby, supervisorCommand } from "./standby.ts";

/** Those in linked files, and a password in the repository's address. */
export function projectSecrets(workspace: WorkspaceSpec): string[] {
  return [...linkSources(workspace).flatMap(secretsInFile), ...secretsIn({ repo: workspace.repo })];
}

export function accessFor({ link, journal, halting, log }: JobContext): Access {
  return {
    signal: halting,
    retry: retryUntil(halting, log),
    waiting: (detail) => journal.report({ type: "activity", activity: "Active", detail }),
    async credentials() {
      const credentials = await link.credentials(halting);
      if (credentials.git) journal.addSecrets([credentials.git.password, basicAuth(credentials.git)]);
      return credentials;
    },
  };
}

export function sourceOptionsFor(context: JobContext): SourceOptions {
  const { env, layout, journal } = context;
  return { env, repositories: layout.repositories, access: accessFor(context), notice: journal.notice };
}

/** An error is the job's failure, unless it only shows that the job was halted. */
export function explain({ stopping, halting }: JobContext, outcome: Outcome): Outcome {
  stopping.throwIfAborted();
  return halting.aborted ? { kind: "cancelled" } : outcome;
}

/** Resolves to null once the supervisor is on its way. `orders.env` adds to the job's own variables. */
export type Start = (orders: Omit<Orders, "secrets">) => Promise<Outcome | null>;

/** Has a supervisor load while `work` prepares its orders. */
export async function withSupervisor(
  context: JobContext,
  runtimeName: TurnSpec["runtime"],
  work: (start: Start) => Promise<Outcome | null>,
): Promise<Outcome | null> {
  const runtime = chooseRuntime(runtimeName, context.env, context.journal.notice);
  const standby = runtime.rename && !context.halting.aborted ? context.standbys.take(runtime) : null;
  try {
    return await work((orders) => startSupervisor(context, orders, runtime, standby));
  } finally {
    standby?.dismiss();
  }
}

async function startSupervisor(
  context: JobContext,
  orders: Omit<Orders, "secrets">,
  runtime: Runtime,
  standby: Standby | null,
): Promise<Outcome | null> {
  const { lease, folder, journal, layout } = context;
  const own = { RONDO_SESSION_ID: lease.session_id, [JOB_VARIABLE]: folder.path, PWD: orders.workspace };
  folder.orders.write({
    ...orders,
    env: { ...context.env, ...orders.env, ...own },
    secrets: journal.secrets,
  });
  const hosting = {
    name: `${lease.session_id}-${lease.fence}`,
    command: supervisorCommand(folder.path),
    env: context.env,
    root: layout.root,
    logFile: folder.logFile,
  };
  const isHandedOver = standby && (await standby.handOver(folder.path));
  try {
    const terminal = await (isHandedOver ? runtime.rename?.(standby.name, hosting) : runtime.start(hosting));
    if (terminal) journal.report({ type: "terminal", ...terminal });
  } catch (error) {
    if (folder.supervisor.claim(null))
      return failed("agent", `The turn could not start. ${errorMessage(error)}`);
  }
  return null;
}
