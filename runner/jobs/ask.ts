import type { AskSpec } from "../../src/core/model/protocol/job.ts";
import type { Outcome } from "../../src/core/model/protocol/report.ts";
import { withAgentPath } from "../../src/core/model/settings/agents/agent-path.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { gitFolders } from "../../system/git/folders.ts";
import { Git } from "../../system/git/git.ts";
import { failed } from "../failure.ts";
import { makeReadingCopy, removeReadingCopy } from "../workspaces/reading-copy.ts";
import { openSource } from "../workspaces/repository/source.ts";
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
      ? await launchSupervisor(context, "process", () => prepare(context, spec))
      : null;
  const verdict = refusal ?? (await awaitVerdict(folder, stopping));

  const source = gitFolders(folder.checkout)?.common;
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
  const { folder } = context;
  try {
    context.halting.throwIfAborted();
    const options = enterProject(context, spec.workspace);
    await makeReadingCopy(await openSource(spec.workspace, options), folder.checkout, spec, options.access);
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
    env: { RONDO_ROLE: ROLES[spec.task.type] },
  };
}
