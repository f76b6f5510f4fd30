import type { Agent, AgentHost, AgentResult, AgentTurn } from "../agent.ts";

/** Any program that speaks the Agent Client Protocol on its standard streams. */
export const acp: Agent = { run, interactive: () => null };

/** The protocol's SDK is large, so only a turn of this agent loads it. */
async function run(turn: AgentTurn, host: AgentHost): Promise<AgentResult> {
  const { runAcpTurn } = await import("./turn.ts");
  return runAcpTurn(turn, host);
}
