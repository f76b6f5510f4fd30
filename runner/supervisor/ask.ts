import type { AskSpec, ReviewTask, WorkspaceSpec } from "../../src/core/model/protocol/job.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { forkOf, readChange } from "../../system/git/change.ts";
import { Git } from "../../system/git/git.ts";
import { Asker } from "../ask/asker.ts";
import { AskError, OverBudgetError } from "../ask/call.ts";
import { answerQuestion } from "../ask/questions.ts";
import { failed } from "../failure.ts";
import type { JobFolder, Orders, SupervisorVerdict } from "../jobs/folder.ts";
import { runReview } from "../review/pipeline.ts";
import { enclosedGit, insideVariables } from "../sandbox/enclosure.ts";
import { readingLauncher } from "../surroundings/launcher.ts";
import { READING_BASE } from "../workspaces/reading-copy.ts";
import type { TurnHost } from "./host.ts";

/** A call has a timeout of its own, and its silence must not look like an agent that is stuck. */
const HEARTBEAT_MS = 15_000;

const DOING = {
  review: "reviewing",
  plan: "planning",
  validate: "validating the task",
  triage: "grouping the work items",
  design: "assessing the milestone",
};

async function review(
  task: ReviewTask,
  workspace: WorkspaceSpec,
  git: Git,
  asker: Asker,
): Promise<SupervisorVerdict> {
  const { head } = task;
  const base = await forkOf(git, READING_BASE, head);
  const ref = `${workspace.default_branch}...${head.slice(0, 7)}`;
  const change = await readChange(git, { ref, base, head, tree: head });
  return { kind: "reviewed", review: await runReview({ ...task, change, seesBase: task.is_fork }, asker) };
}

export async function workOnAsk(
  spec: AskSpec,
  { env, sandbox }: Orders,
  folder: JobFolder,
  host: TurnHost,
): Promise<SupervisorVerdict> {
  const { api, agent: name, agent_config: config } = spec.respondent;
  // An API is called from here, and starts no program.
  const launcher = await readingLauncher(folder.checkout, api ? undefined : sandbox, {
    env,
    agent: { name, config },
    notice: host.notice,
  });
  const git = sandbox ? enclosedGit(sandbox, insideVariables(sandbox, env)) : new Git(folder.checkout, env);
  return host.using(launcher, () => answer(spec, git, folder, host));
}

async function answer(
  spec: AskSpec,
  git: Git,
  folder: JobFolder,
  host: TurnHost,
): Promise<SupervisorVerdict> {
  const { task, workspace } = spec;
  const place = { host, folder: folder.checkout, stateDir: folder.agents, isSandboxed: host.isSandboxed };
  const asker = new Asker(spec.respondent, place, {
    refusal: () => (folder.overBudget.read() ? "A budget is spent" : null),
    post(spent) {
      for (const usage of spent) host.report({ type: "usage", usage });
    },
  });
  const beat = (): void =>
    host.report({ type: "activity", activity: "Active", detail: `${asker.name} is ${DOING[task.type]}` });
  const heartbeat = setInterval(beat, HEARTBEAT_MS);
  host.stopped.addEventListener("abort", () => void asker.close());
  beat();

  try {
    if (task.type === "review") return await review(task, workspace, git, asker);
    return await answerQuestion(task, git, asker);
  } catch (error) {
    if (error instanceof OverBudgetError) return { kind: "cancelled", over_budget: true };
    return error instanceof AskError ? error.failure : failed("agent", errorMessage(error));
  } finally {
    clearInterval(heartbeat);
    await asker.close();
  }
}
