import { setTimeout as sleep } from "node:timers/promises";
import type { TurnSpec } from "../../src/core/model/protocol/job.ts";
import type { Outcome } from "../../src/core/model/protocol/report.ts";
import { withAgentPath } from "../../src/core/model/settings/agents/agent-path.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { failed } from "../failure.ts";
import { fetchImages } from "../handback/images.ts";
import { describeRevision } from "../publish/history/revision.ts";
import { pushWork } from "../publish/push.ts";
import { complaintOf } from "../publish/step.ts";
import { dropLocks } from "../workspaces/damage.ts";
import { type Prepared, prepareWorkspace } from "../workspaces/prepare.ts";
import { rollBack } from "../workspaces/remove.ts";
import { customsOf } from "../workspaces/repository/customs.ts";
import { refresh } from "../workspaces/repository/fetch.ts";
import { describeWork } from "../workspaces/work.ts";
import { recordFile } from "../workspaces/workspace.ts";
import { isSandboxed } from "./confinement.ts";
import type { JobContext } from "./context.ts";
import type { Committed, SupervisorVerdict } from "./folder.ts";
import { fetchHandback } from "./handed-back.ts";
import { accessFor, enterProject, explain, type JobOrders, launchSupervisor } from "./launch.ts";
import { Saver } from "./saver.ts";
import { awaitVerdict } from "./supervision.ts";

const AGENT_HEAD_START_MS = 200;
/** Enough for a branch that others keep pushing to. */
const MAX_REPEATS = 5;

/**
 * The runner prepares and pushes, since both need its token. All between is the supervisor's. If the remote has
 * changed meanwhile, or the agent has broken the workspace, the three are repeated without the agent.
 */
export async function runTurn(context: JobContext, spec: TurnSpec): Promise<Outcome> {
  const { folder, trace } = context;
  const saver = new Saver(context, spec);
  for (;;) {
    const repeat = folder.repeat.read();
    const withoutAgent = { prompt: null, moved: false, remote_head: undefined, runtime: "process" } as const;
    const { verdict, isRefusal } = await runSupervisor(
      context,
      repeat ? { ...spec, ...withoutAgent } : spec,
      saver,
    );
    const outcome =
      verdict.kind === "committed" ? await trace.step("push", () => push(context, spec, verdict)) : verdict;

    if (outcome.kind === "committed") {
      folder.repeat.write({ count: (repeat?.count ?? 0) + 1, summary: outcome.summary });
      folder.supervisor.remove();
      continue;
    }
    // After a refusal the workspace may be one that is out of date, which must not replace the checkpoint.
    if (!isRefusal) await saver.saveLast();
    if (spec.handback && outcome.kind === "completed" && outcome.pushed)
      context.journal.report({ type: "handback_done", commit: spec.handback });
    const isOwnFailure = repeat && outcome.kind === "failed" && outcome.cause === "workspace";
    // The agent has had its turn, which a restore must not repeat.
    return isOwnFailure ? { ...outcome, cause: "push" } : outcome;
  }
}

async function runSupervisor(
  context: JobContext,
  spec: TurnSpec,
  saver: Saver,
): Promise<{ verdict: SupervisorVerdict; isRefusal: boolean }> {
  const { folder, workspace, trace } = context;
  const chores: Promise<void>[] = [];
  const launch = (): Promise<Outcome | null> =>
    launchSupervisor(context, spec.runtime, isSandboxed(context, spec.workspace), () =>
      prepare(context, spec, chores),
    );
  const refusal = folder.supervisor.read() === undefined ? await trace.step("prepare", launch) : null;
  const verdict =
    refusal ?? (await trace.step("agent", () => supervise(context, saver), { "rondo.agent": spec.agent }));
  await Promise.all(chores);
  if (recordFile(workspace.path).read()?.ready === false) await rollBack(workspace);
  return { verdict, isRefusal: refusal !== null };
}

/** Prepares the workspace and the supervisor's orders. What goes on beside the agent is added to `chores`. */
async function prepare(
  context: JobContext,
  spec: TurnSpec,
  chores: Promise<void>[],
): Promise<JobOrders | Outcome> {
  const { link, workspace, folder } = context;
  let prepared: Prepared;
  try {
    context.halting.throwIfAborted();
    folder.verdict.remove();
    const options = await enterProject(context, spec.workspace);
    const download = (file: string): Promise<boolean> => link.getBundle("checkpoint", file);
    prepared = await prepareWorkspace(workspace, { ...options, spec, download });
    await fetchImages(context, spec);
    await fetchHandback(context, spec);
    if (!prepared.hasFetched) chores.push(fetchBesideAgent(context, spec));
  } catch (error) {
    return explain(context, failed("workspace", `The workspace could not be made. ${errorMessage(error)}`));
  }

  const { traceparent } = context.trace;
  const env = {
    RONDO_ROLE: spec.role ?? "",
    ...(traceparent && { TRACEPARENT: traceparent }),
  };
  const located = { ...spec, agent_config: withAgentPath(spec.agent, spec.agent_config, context.agentPaths) };
  const { unfetched } = prepared;
  const summary = folder.repeat.read()?.summary;
  return { spec: located, workspace: workspace.path, env, unfetched, summary };
}

/** Fetches while the agent waits for its model's first answer. A failure is only logged, since the push fetches again. */
async function fetchBesideAgent(context: JobContext, spec: TurnSpec): Promise<void> {
  const { workspace, halting, log } = context;
  try {
    await sleep(AGENT_HEAD_START_MS, undefined, { signal: halting });
    await refresh(workspace, spec.workspace.repo, accessFor(context));
  } catch (error) {
    if (!halting.aborted) log("warn", "base not fetched", { error: errorMessage(error) });
  }
}

async function supervise(
  { folder, workspace, stopping }: JobContext,
  saver: Saver,
): Promise<SupervisorVerdict> {
  const over = new AbortController();
  const saving = saver.keepSaving(over.signal);
  try {
    const verdict = await awaitVerdict(folder, stopping);
    const wasKilled =
      verdict.kind === "cancelled" || (verdict.kind === "failed" && verdict.cause === "interrupted");
    if (wasKilled) dropLocks(workspace);
    return verdict;
  } finally {
    over.abort();
    await saving;
  }
}

/** The server first gets all reports, since they say which messages the agent has taken and what was typed in its pane. */
async function isCleared({ uploader, link, halting }: JobContext, spec: TurnSpec): Promise<boolean> {
  if (!spec.steering) return true;
  while (await uploader.sendReports());
  return link.mayPush(halting);
}

/** Resolves to the verdict itself where the steps before the push have to run again. */
async function push(context: JobContext, spec: TurnSpec, verdict: Committed): Promise<SupervisorVerdict> {
  const { workspace, journal, halting, folder } = context;
  const { summary, result, passed, vetting } = verdict;
  const repeat = (): SupervisorVerdict => {
    if ((folder.repeat.read()?.count ?? 0) < MAX_REPEATS) return verdict;
    throw new Error(`The remote changed ${MAX_REPEATS} times while the checks ran`);
  };
  try {
    halting.throwIfAborted();
    if (!passed) return repeat();
    const work = await describeWork(workspace, passed.head);
    const revision = await describeRevision(workspace, passed.head);
    const request = { workspace, passed, hasChanges: work.file_count > 0, access: accessFor(context) };
    const pushed = await pushWork(
      { ...request, mayPush: () => isCleared(context, spec) },
      spec.workspace.repo,
    );
    if (pushed.kind === "outdated") return repeat();
    if (pushed.kind === "postponed") {
      journal.notice("Not pushed: a person's message or order has come first");
      return { kind: "postponed", summary, result, work };
    }
    if (pushed.kind === "refused") {
      const reason =
        "The remote refuses the push. Put right what it says. You may rewrite the commits that were never pushed.";
      journal.notice(`The remote refuses the push.\n${pushed.words}`);
      return { kind: "check_failed", summary, result, work, ...complaintOf("push", reason, pushed.words) };
    }
    if (pushed.isPushed && passed.head !== passed.remoteTip)
      journal.notice(`Pushed ${work.head.slice(0, 7)} to ${workspace.record.branch}`);
    const { examples: _examples, ...customs } = await customsOf(workspace, passed.base);
    return { kind: "completed", summary, result, work, pushed: pushed.isPushed, vetting, customs, revision };
  } catch (error) {
    const message = `The push failed, and the commits are kept in ${workspace.path}. ${errorMessage(error)}`;
    return explain(context, failed("push", message));
  }
}
