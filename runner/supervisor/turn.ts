import type { TurnSpec } from "../../src/core/protocol/job.ts";
import type { AgentResult } from "../agents/agent.ts";
import { AGENTS } from "../agents/index.ts";
import { failed } from "../jobs/context.ts";
import type { Verdict } from "../jobs/folder.ts";
import { agentStateDir } from "../layout.ts";
import { workspaceBriefing } from "../workspaces/briefing.ts";
import { noteByproducts } from "../workspaces/changes.ts";
import { commitWork } from "../workspaces/commit.ts";
import { describeWork } from "../workspaces/work.ts";
import type { Workspace } from "../workspaces/workspace.ts";
import type { Host } from "./host.ts";
import { runShell } from "./shell.ts";
import { keepVigil } from "./vigil.ts";

type Ending = AgentResult | Extract<Verdict, { kind: "cancelled" }>;

interface Failure {
  command: string;
  output: string;
}

export async function workOnTurn(spec: TurnSpec, workspace: Workspace, host: Host): Promise<Verdict> {
  const runAll = (purpose: string, lines: string[]): Promise<Failure | null> =>
    runCommands(workspace, host, { purpose, lines, timeoutSecs: spec.check_timeout_secs });

  if (!workspace.record.ready) {
    const failure = await runAll("post_create", spec.workspace.post_create);
    if (failure) return failed("workspace", `post_create failed: ${failure.command}\n${failure.output}`);
    workspace.update({ ready: true });
  }
  host.report({ type: "workspace", path: workspace.path });

  const result = spec.prompt === null ? null : await converse(spec, spec.prompt, workspace, host);
  await host.endProcesses();
  host.stopped.throwIfAborted();
  workspace.dropIndexLock();
  if (result && result.kind !== "completed") return result;

  const commit = async (): Promise<Failure | null> => {
    const obstacle = await commitWork(workspace, spec.commit_message);
    return obstacle === null ? null : { command: "git commit", output: obstacle };
  };
  // The second commit takes what the checks have changed in tracked files, as a formatter does.
  const check = async (): Promise<Failure | null> => (await runAll("check", spec.checks)) ?? commit();
  const failure = (await commit()) ?? (spec.checks.length > 0 ? await check() : null);

  const summary = result?.summary ?? "";
  if (!failure) return { kind: "committed", summary };
  return { kind: "check_failed", summary, work: await describeWork(workspace), ...failure };
}

/** Stops at the first that fails. */
async function runCommands(
  workspace: Workspace,
  host: Host,
  { purpose, lines, timeoutSecs }: { purpose: string; lines: string[]; timeoutSecs: number },
): Promise<Failure | null> {
  if (lines.length === 0) return null;
  return noteByproducts(workspace, async () => {
    for (const line of lines) {
      const output = await runShell(host, { purpose, line, timeoutSecs });
      if (output !== null) return { command: line, output };
    }
    return null;
  });
}

/** A conversation that cannot be resumed is replaced by a fresh one, which opens with the briefing. */
async function converse(
  spec: TurnSpec,
  prompt: string,
  workspace: Workspace,
  host: Host,
): Promise<Exclude<Ending, { kind: "no_conversation" }>> {
  const run = async (conversationId: string | null): Promise<Ending> => {
    const briefing =
      conversationId === null && spec.briefing ? [spec.briefing, await workspaceBriefing(workspace)] : [];
    const text = [...briefing, prompt].join("\n\n");
    const place = {
      config: spec.agent_config,
      workspace: workspace.path,
      stateDir: agentStateDir(workspace.path),
    };
    const turn = {
      ...place,
      conversationId,
      instructions: spec.instructions,
      rules: spec.rules,
      prompt: text,
    };

    host.emit({ type: "entry", kind: "prompt", text });
    const vigil = keepVigil(host, (output) => host.maskStream()(output));
    const result = await host.withinBudget(() => AGENTS[spec.agent].run(turn, vigil.host)).finally(vigil.end);
    return result ?? { kind: "cancelled", over_budget: true };
  };

  let result = await run(spec.conversation_id);
  if (result.kind === "no_conversation") {
    host.notice("The agent no longer has the conversation, so a fresh one begins");
    result = await run(null);
  }
  return result.kind === "no_conversation"
    ? failed("agent", "The agent could not begin a conversation")
    : result;
}
