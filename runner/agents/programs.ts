import type { AgentName } from "../../src/core/model/settings/agents/agent.ts";
import { agentPath } from "../../src/core/model/settings/agents/agent-path.ts";
import type { AgentPaths } from "../../src/core/model/settings/agents/agent-section.ts";
import { isExecutable, isOnPath } from "../../system/environment.ts";

/** Each agent's program, or null where the project names it. It is a file of its own, so that the runner loads no adapter. */
export const PROGRAMS = {
  "claude-code": "claude",
  codex: "codex",
  opencode: "opencode",
  aider: "aider",
  command: null,
  acp: null,
} satisfies Record<AgentName, string | null>;

/** The agents whose program is in `paths` or on the PATH, and those that run a program which the project names. */
export function installedAgents(env: NodeJS.ProcessEnv, paths: AgentPaths = {}): AgentName[] {
  return (Object.keys(PROGRAMS) as AgentName[]).filter((name) => {
    const program = agentPath(name, paths) ?? PROGRAMS[name];
    return program === null || (program.includes("/") ? isExecutable(program) : isOnPath(program, env));
  });
}
