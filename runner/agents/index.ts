import type { AgentName } from "../../src/core/model/settings/agents/agent.ts";
import { acp } from "./acp/index.ts";
import type { Agent } from "./agent.ts";
import { aider } from "./aider/index.ts";
import { claudeCode } from "./claude-code/index.ts";
import { codex } from "./codex/index.ts";
import { command } from "./command.ts";
import { opencode } from "./opencode/index.ts";

export const AGENTS: Record<AgentName, Agent> = {
  "claude-code": claudeCode,
  codex,
  opencode,
  aider,
  command,
  acp,
};
