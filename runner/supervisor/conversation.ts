import type { AgentResult } from "../agents/agent.ts";
import { AGENTS } from "../agents/index.ts";
import { failed } from "../failure.ts";
import type { SupervisorVerdict } from "../jobs/folder.ts";
import { agentStateDir } from "../layout.ts";
import { openMerge } from "../publish/before-turn.ts";
import type { Publication } from "../publish/step.ts";
import { surroundingsBriefing } from "../surroundings/briefing.ts";
import { workspaceBriefing } from "../workspaces/briefing.ts";
import type { Workspace } from "../workspaces/workspace.ts";
import type { TurnHost } from "./host.ts";
import { keepVigil } from "./vigil.ts";

type ConversationEnding = AgentResult | Extract<SupervisorVerdict, { kind: "cancelled" }>;

/** What the server's prompt cannot know of this workspace. */
function notesOn(workspace: Workspace): string[] {
  const { news, tracking = "origin" } = workspace.record;
  if (news) workspace.update({ news: undefined });
  const remote = `In this checkout, origin is another repository than the project's. Wherever you are told to use origin/BRANCH, use ${tracking}/BRANCH.`;
  return [...(news ? [news] : []), ...(tracking === "origin" ? [] : [remote])];
}

/** Runs the agent. A conversation that cannot be resumed is replaced by a fresh one, which opens with the briefing. */
export async function converse(
  publication: Publication,
  prompt: string,
  host: TurnHost,
): Promise<Exclude<ConversationEnding, { kind: "no_conversation" }>> {
  const { spec, workspace } = publication;
  const agent = AGENTS[spec.agent];
  const merge = agent.onlyEdits ? await openMerge(publication) : null;
  const notes = [...notesOn(workspace), ...(merge ? [merge.note] : [])];

  const run = async (conversationId: string | null): Promise<ConversationEnding> => {
    const briefing =
      conversationId === null && spec.briefing ? [spec.briefing, await workspaceBriefing(workspace)] : [];
    const text = [...briefing, prompt, ...notes].join("\n\n");
    const turn = {
      config: spec.agent_config,
      workspace: workspace.path,
      stateDir: agentStateDir(workspace.path),
      conversationId,
      instructions: [
        spec.instructions,
        ...surroundingsBriefing(spec.workspace.services ?? [], workspace.record),
      ].join("\n"),
      rules: spec.rules,
      prompt: text,
      conflicts: merge?.files,
      isSandboxed: host.isSandboxed,
      runsHooks: spec.workspace.hooks !== false,
    };

    host.emit({ type: "entry", kind: "prompt", text });
    const vigil = keepVigil(host, (output) => host.maskStream()(output));
    const result = await host.withinBudget(() => agent.run(turn, vigil.host)).finally(vigil.end);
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
