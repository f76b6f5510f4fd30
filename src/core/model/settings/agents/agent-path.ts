import type { AgentConfig, AgentName } from "./agent.ts";
import type { AgentPaths } from "./agent-section.ts";

const PATH_KEYS: Partial<Record<AgentName, keyof AgentPaths>> = {
  "claude-code": "claude_code_path",
  codex: "codex_path",
  opencode: "opencode_path",
  aider: "aider_path",
};

/** Gives the agent its binary from `paths`, unless it has one. */
export function withAgentPath(agent: AgentName, config: AgentConfig, paths: AgentPaths): AgentConfig {
  const path = config.path ?? agentPath(agent, paths);
  return path ? { ...config, path } : config;
}

export function agentPath(agent: AgentName, paths: AgentPaths): string | undefined {
  const key = PATH_KEYS[agent];
  return (key && paths[key]) ?? undefined;
}
