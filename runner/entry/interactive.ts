import type { AgentName } from "../../src/core/model/settings/agents/agent.ts";
import type { AgentPlace, Launch } from "../agents/agent.ts";
import { AGENTS } from "../agents/index.ts";
import { agentStateDir } from "../layout.ts";

export type InteractiveAgent = Launch & { workspace: string };

/** The command that opens a session's conversation in the agent's own interface. Null when the agent has none. */
export function interactiveAgent(
  agent: AgentName,
  place: Omit<AgentPlace, "stateDir">,
): InteractiveAgent | null {
  const { workspace } = place;
  const launch = AGENTS[agent].interactive({ ...place, stateDir: agentStateDir(workspace) });
  return launch && { ...launch, workspace };
}
