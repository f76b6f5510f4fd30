import { setTimeout as sleep } from "node:timers/promises";
import { withAgentPath } from "../../src/core/config/agent-path.ts";
import type { TurnSpec } from "../../src/core/protocol/job.ts";
import type { Outcome } from "../../src/core/protocol/report.ts";
import { errorMessage } from "../../src/core/retry/transient.ts";
import { prepareWorkspace } from "../workspaces/prepare.ts";
import { publish } from "../workspaces/publish.ts";
import { refresh } from "../workspaces/remote.ts";
import { rollBack } from "../workspaces/remove.ts";
import { recordFile } from "../workspaces/workspace.ts";
import { failed, type JobContext } from "./context.ts";
import type { Verdict } from "./folder.ts";
import { accessFor, explain, projectSecrets, type Start, withSupervisor } from "./launch.ts";
import { Saver } from "./saver.ts";
import { awaitVerdict } from "./supervision.ts";

const AGENT_HEAD_START_MS = 200;

/** The runner prepares and pushes, since both need its token. All between is the supervisor's. */
export async function runTurn(context: JobContext, spec: TurnSpec): Promise<Outcome> {
  const { folder, workspace, trace } = context;
  const saver = new Saver(context, spec.save_checkpoint);

  const chores: Promise<void>[] = [];
  const prepare = (): Promise<Outcome | null> =>
    withSupervisor(context, spec.runtime, (start) => launch(context, spec, start, chores));
  const refusal = folder.supervisor.read() === undefined ? await trace.step("prepare", prepare) : null;
  const verdict =
    refusal ?? (await trace.step("agent", () => supervise(context, saver), { "rondo.agent": spec.agent }));
  await Promise.all(chores);
  if (recordFile(workspace.path).read()?.ready === false) await rollBack(workspace);

  const outcome =
    verdict.kind === "committed" ? await trace.step("push", () => push(context, verdict.summary)) : verdict;
  // After a refusal the workspace may be one that is out of date, which must not replace the checkpoint.
  if (!refusal) await saver.saveLast();
  return outcome;
}

/** Resolves to null once a supervisor is on its way. What goes on beside the agent is added to `chores`. */
async function launch(
  context: JobContext,
  spec: TurnSpec,
  start: Start,
  chores: Promise<void>[],
): Promise<Outcome | null> {
  const { journal, link, workspace, layout } = context;
  try {
    context.halting.throwIfAborted();
    journal.addSecrets(projectSecrets(spec.workspace));
    const hasFetched = await prepareWorkspace(workspace, {
      spec,
      env: context.env,
      repositories: layout.repositories,
      access: accessFor(context),
      download: (file) => link.getCheckpoint(file),
      notice: journal.notice,
    });
    if (!hasFetched) chores.push(fetchBesideAgent(context));
  } catch (error) {
    return explain(context, failed("workspace", `The workspace could not be made. ${errorMessage(error)}`));
  }

  const { traceparent } = context.trace;
  const env = {
    ...workspace.record.identity,
    RONDO_ROLE: spec.role ?? "",
    ...(traceparent && { TRACEPARENT: traceparent }),
  };
  const located = { ...spec, agent_config: withAgentPath(spec.agent, spec.agent_config, context.agentPaths) };
  return start({ spec: located, workspace: workspace.path, env });
}

/** The agent may want the newest base, but not before its model has answered. The push fetches again. */
async function fetchBesideAgent(context: JobContext): Promise<void> {
  const { workspace, halting, log } = context;
  try {
    await sleep(AGENT_HEAD_START_MS, undefined, { signal: halting });
    await refresh(workspace, accessFor(context));
  } catch (error) {
    if (!halting.aborted) log("warn", "base not fetched", { error: errorMessage(error) });
  }
}

async function supervise({ folder, workspace, stopping }: JobContext, saver: Saver): Promise<Verdict> {
  const over = new AbortController();
  const saving = saver.keepSaving(over.signal);
  try {
    const verdict = await awaitVerdict(folder, stopping);
    const wasKilled =
      verdict.kind === "cancelled" || (verdict.kind === "failed" && verdict.cause === "interrupted");
    if (wasKilled) workspace.dropIndexLock();
    return verdict;
  } finally {
    over.abort();
    await saving;
  }
}

async function push(context: JobContext, summary: string): Promise<Outcome> {
  const { workspace, journal, halting } = context;
  try {
    halting.throwIfAborted();
    const published = await publish(workspace, accessFor(context));
    if ("conflicts" in published) return { kind: "diverged", summary, files: published.conflicts };
    if (published.pushed)
      journal.notice(`Pushed ${published.work.head.slice(0, 7)} to ${workspace.record.branch}`);
    return { kind: "completed", summary, ...published };
  } catch (error) {
    const message = `The push failed, and the commits are kept in ${workspace.path}. ${errorMessage(error)}`;
    return explain(context, failed("push", message));
  }
}
