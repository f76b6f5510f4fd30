import { installedAgents, PROGRAMS } from "../runner/agents/programs.ts";
import type { AgentName } from "../src/core/model/settings/agents/agent.ts";
import { machineSettings } from "./config/machine.ts";

export const NO_AGENT =
  "No agent is on the PATH. Install Claude Code, Codex, OpenCode or Aider, or use `agent: command`";

/** Leaves out the agents that only run a program which the project names. */
export function agentsOnPath(env: NodeJS.ProcessEnv): AgentName[] {
  return installedAgents(env, machineSettings().agent).filter((name) => PROGRAMS[name] !== null);
}
