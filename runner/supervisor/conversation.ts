import type { AgentHost, AgentResult, LiveMessages } from "../agents/agent.ts";
import { AGENTS } from "../agents/index.ts";
import { failed } from "../failure.ts";
import { openingNotes, resultInstructions } from "../handback/briefing.ts";
import { openHandback } from "../handback/folder.ts";
import { forgetOutcome, takeResultLine } from "../handback/result.ts";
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
  const { news, handbackNews, hasHeldWork, tracking = "origin" } = workspace.record;
  if (news || handbackNews || hasHeldWork)
    workspace.update({ news: undefined, handbackNews: undefined, hasHeldWork: undefined });
  return [
    news,
    handbackNews,
    hasHeldWork &&
      "The workspace holds changes from your last turn, which were not pushed. Undo those that should not go out.",
    tracking !== "origin" &&
      `In this checkout, origin is another repository than the project's. Wherever you are told to use origin/BRANCH, use ${tracking}/BRANCH.`,
  ].flatMap((note) => note || []);
}

function liveMessages(host: TurnHost, workspace: Workspace): LiveMessages {
  return {
    listen: (offer) => host.mailbox.listen(offer),
    taken(message) {
      host.report({ type: "taken", id: message.id });
      host.emit({ type: "entry", kind: "prompt", text: message.text });
      host.mailbox.noteTaken(message);
      forgetOutcome(workspace.path);
    },
  };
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
  const handback = openHandback(workspace.path, spec.threads ?? []);
  const variables = { RONDO_RESULT: handback.result, RONDO_THREADS: handback.threads };

  const run = async (conversationId: string | null): Promise<ConversationEnding> => {
    const briefing =
      conversationId === null && spec.briefing ? [spec.briefing, await workspaceBriefing(workspace)] : [];
    const opening = conversationId === null ? openingNotes(publication.customs, handback.images) : [];
    const text = [...briefing, prompt, ...opening, ...notes].join("\n\n");
    const turn = {
      config: spec.agent_config,
      workspace: workspace.path,
      stateDir: agentStateDir(workspace.path),
      conversationId,
      instructions: [
        spec.instructions,
        resultInstructions(handback, agent.onlyEdits === true),
        ...surroundingsBriefing(spec.workspace.services ?? [], workspace.record),
      ].join("\n"),
      rules: spec.rules,
      prompt: text,
      conflicts: merge?.files,
      handback,
      isSandboxed: host.isSandboxed,
      runsHooks: spec.workspace.hooks !== false,
    };

    host.emit({ type: "entry", kind: "prompt", text });
    const vigil = keepVigil(host, (output) => host.maskStream()(output));
    const start: AgentHost["start"] = (launch) =>
      vigil.host.start({ ...launch, env: { ...variables, ...launch.env } });
    const result = await host
      .withinBudget(() => agent.run(turn, { ...vigil.host, start, messages: liveMessages(host, workspace) }))
      .finally(vigil.end);
    return result ?? { kind: "cancelled", over_budget: true };
  };

  let result = await run(spec.conversation_id);
  if (result.kind === "no_conversation") {
    host.notice("The agent no longer has the conversation, so a fresh one begins");
    result = await run(null);
  }
  if (result.kind === "completed")
    return { ...result, summary: takeResultLine(workspace.path, result.summary) };
  return result.kind === "no_conversation"
    ? failed("agent", "The agent could not begin a conversation")
    : result;
}
