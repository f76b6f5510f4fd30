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
import { confinementOf } from "./confinement.ts";
import type { JobContext } from "./context.ts";
import { JOB_VARIABLE, type Orders } from "./folder.ts";
import { type Standby, supervisorCommand } from "./standby.ts";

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

/** Has the journal also mask the secrets in the project's linked files and variables, and a password in its address. */
export function maskProjectSecrets({ journal }: JobContext, project: WorkspaceSpec): void {
  journal.addSecrets([
    ...linkSources(project).flatMap(secretsInFile),
    ...secretsIn({ ...project.env, repo: project.repo }),
  ]);
}

/** The options with which a job opens the project's repository. From here on, the project's secrets are masked. */
export async function enterProject(context: JobContext, project: WorkspaceSpec): Promise<SourceOptions> {
  const { env, layout, journal } = context;
  maskProjectSecrets(context, project);
  const access = accessFor(context);
  const confinement = await confinementOf(context, project, access);
  return { env, repositories: layout.repositories, access, confinement, notice: journal.notice };
}

/** Gives the failure `outcome`, unless the job was cancelled, which then caused it. Throws if the runner is exiting. */
export function explain({ stopping, halting }: JobContext, outcome: Outcome): Outcome {
  stopping.throwIfAborted();
  return halting.aborted ? { kind: "cancelled" } : outcome;
}

/** `env` adds to the job's own variables. */
export type JobOrders = Omit<Orders, "secrets">;

/**
 * Has a supervisor load while `prepare` works out its orders, or else the outcome that ends the job without one.
 * Resolves to that outcome, or to null once the supervisor is on its way.
 */
export async function launchSupervisor(
  context: JobContext,
  runtimeName: TurnSpec["runtime"],
  isSandboxed: boolean,
  prepare: () => Promise<JobOrders | Outcome>,
): Promise<Outcome | null> {
  // Through tmate, a guest can open a shell outside the sandbox.
  const isRefused = runtimeName === "tmate" && context.sandbox.insisted !== null;
  if (isRefused)
    context.journal.notice("This runner insists on a sandbox, so the turn has no shared terminal");
  const runtime = chooseRuntime(isRefused ? "tmux" : runtimeName, context.env, context.journal.notice);
  const standby =
    runtime.rename && !context.halting.aborted ? context.standbys.take(runtime, isSandboxed) : null;
  try {
    const orders = await prepare();
    return "kind" in orders ? orders : await startSupervisor(context, orders, runtime, standby);
  } finally {
    standby?.dismiss();
  }
}

async function startSupervisor(
  context: JobContext,
  orders: JobOrders,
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
