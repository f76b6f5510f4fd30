import type { Agent, AgentHost, AgentPlace, AgentResult, AgentTurn, Launch } from "../agent.ts";
import { optionalFlag, type PermissionFlags, passthroughFlags, permissionFlags } from "../flags.ts";
import { systemPrompt } from "../instructions.ts";
import { PROGRAMS } from "../programs.ts";
import { writeState } from "../state.ts";
import { runEventTurn } from "../stream/event-turn.ts";
import type { Reporter } from "../stream/reporter.ts";
import { ClaudeReader } from "./reader.ts";

const PROGRAM = PROGRAMS["claude-code"];

/** Only partial messages carry a call's final count of output tokens before the turn ends. */
const HEADLESS = ["--print", "--output-format", "stream-json", "--verbose", "--include-partial-messages"];

const EDIT_AND_RUN = ["--permission-mode", "acceptEdits", "--allowedTools", "Bash"];

/** Claude Code refuses to bypass permissions as root, where its tools are allowed by name instead. */
const ALL_TOOLS = [
  ...EDIT_AND_RUN,
  "Read",
  "Edit",
  "Write",
  "NotebookEdit",
  "WebFetch",
  "WebSearch",
  "Skill",
];

/** Hooks and MCP servers could write too. In this mode, reading outside the folder is refused. */
const READ_ONLY = [
  ...["--permission-mode", "dontAsk", "--tools", "Read,Grep,Glob"],
  ...["--strict-mcp-config", "--settings", '{"disableAllHooks":true}', "--no-session-persistence"],
];

const PERMISSIONS: PermissionFlags = {
  default: EDIT_AND_RUN,
  unrestricted: process.getuid?.() === 0 ? ALL_TOOLS : ["--dangerously-skip-permissions"],
  mode: (name) => ["--permission-mode", name],
};

export const claudeCode: Agent = { run, interactive };

function run(turn: AgentTurn, host: AgentHost): Promise<AgentResult> {
  const instructions = writeState(turn, "claude-instructions.md", systemPrompt(turn));
  const flags = [...HEADLESS, "--append-system-prompt-file", instructions, ...passthroughFlags(turn.config)];
  const access = turn.readOnly ? READ_ONLY : permissionFlags(turn.config, PERMISSIONS);
  const read = (report: Reporter) => new ClaudeReader(report, turn.conversationId !== null);
  return runEventTurn(host, launch(turn, [...access, ...flags]), turn.prompt, read);
}

/** Without `passthrough`, whose flags may be valid only with `--print`. */
function interactive(place: AgentPlace): Launch {
  return launch(place, permissionFlags(place.config, PERMISSIONS));
}

function launch({ config, conversationId }: AgentPlace, flags: string[]): Launch {
  return {
    command: config.path ?? PROGRAM,
    args: [...optionalFlag("--model", config.model), ...optionalFlag("--resume", conversationId), ...flags],
  };
}
