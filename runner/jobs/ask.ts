import { existsSync } from "node:fs";
import type { AskSpec } from "../../src/core/model/protocol/job.ts";
import type { Outcome } from "../../src/core/model/protocol/report.ts";
import { withAgentPath } from "../../src/core/model/settings/agents/agent-path.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { gitFolders } from "../../system/git/folders.ts";
import { Git } from "../../system/git/git.ts";
import { failed } from "../failure.ts";
import type { Boundary } from "../sandbox/boundary/boundary.ts";
import { requireListedApi } from "../sandbox/boundary/insistence.ts";
import { confine } from "../workspaces/mirror/inner.ts";
import { makeReadingCopy, removeReadingCopy } from "../workspaces/reading-copy.ts";
import { openSource } from "../workspaces/repository/source.ts";
import { isSandboxed } from "./confinement.ts";
import type { JobContext } from "./context.ts";
import { enterProject, explain, type JobOrders, launchSupervisor } from "./launch.ts";
import { awaitVerdict } from "./supervision.ts";

const ROLES = {
  review: "reviewer",
  plan: "planner",
  validate: "validator",
  triage: "planner",
  design: "planner",
};

export async function runAsk(context: JobContext, spec: AskSpec): Promise<Outcome> {
  const { folder, stopping, env, journal } = context;
  const refusal =
    folder.supervisor.read() === undefined
      ? await launchSupervisor(context, "process", isSandboxed(context, spec.workspace), () =>
          prepare(context, spec),
        )
      : null;
  const verdict = refusal ?? (await awaitVerdict(folder, stopping));

  // A sandbox's copy is a repository of its own, which goes with the job's folder.
  const source = existsSync(folder.sandbox) ? null : gitFolders(folder.checkout)?.common;
  if (source) {
    await removeReadingCopy(new Git(source, env), folder.checkout).catch((error) =>
      journal.notice(`Git still lists the worktree that was read. ${errorMessage(error)}`),
    );
  }
  return verdict.kind === "committed"
    ? failed("agent", "The supervisor took the question for a turn")
    : verdict;
}

async function prepare(context: JobContext, spec: AskSpec): Promise<JobOrders | Outcome> {
  const { folder, env } = context;
  const { insisted } = context.sandbox;
  let sandbox: Boundary | undefined;
  try {
    context.halting.throwIfAborted();
    const options = await enterProject(context, spec.workspace);
    if (insisted && spec.respondent.api) requireListedApi(insisted, spec.respondent.api);
    const source = await openSource(spec.workspace, options);
    const own = [{ path: folder.agents, reach: "write" as const }];
    const site = { workspace: folder.checkout, folder: folder.sandbox, linked: [], own };
    if (options.confinement) ({ sandbox } = await confine(options.confinement, source, site, env));
    await makeReadingCopy(source, folder.checkout, spec, options, sandbox);
  } catch (error) {
    return explain(context, failed("workspace", `The code could not be checked out. ${errorMessage(error)}`));
  }

  const { agent, agent_config } = spec.respondent;
  const respondent = {
    ...spec.respondent,
    agent_config: withAgentPath(agent, agent_config, context.agentPaths),
  };
  return {
    spec: { ...spec, respondent },
    workspace: folder.checkout,
    sandbox,
    env: { RONDO_ROLE: ROLES[spec.task.type] },
  };
}
