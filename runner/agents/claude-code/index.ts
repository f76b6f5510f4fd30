import { readPlain } from "../../../system/plain-files.ts";
import type { Agent, AgentHost, AgentPlace, AgentResult, AgentTurn, Launch } from "../agent.ts";
import { optionalFlag, type PermissionFlags, passthroughFlags, permissionFlags } from "../flags.ts";
import { systemPrompt } from "../instructions.ts";
import { PROGRAMS } from "../programs.ts";
import { writeState } from "../state.ts";
import { runEventTurn } from "../stream/event-turn.ts";
import { parseObject } from "../stream/json.ts";
import type { Reporter } from "../stream/reporter.ts";
import { ClaudeInput, INPUT_FLAGS } from "./input.ts";
import { ClaudeReader } from "./reader.ts";

const PROGRAM = PROGRAMS["claude-code"];

/** Only partial messages carry a call's final count of output tokens before the turn ends. */
const HEADLESS = ["--print", "--output-format", "stream-json", "--verbose", "--include-partial-messages"];

/** An agent that has a shell can reach the web anyway. */
const EDIT_AND_RUN = ["--permission-mode", "acceptEdits", "--allowedTools", "Bash", "WebFetch", "WebSearch"];

/** Claude Code refuses to bypass permissions as root, where its tools are allowed by name instead. */
const OTHER_TOOLS = ["Read", "Edit", "Write", "NotebookEdit", "Skill"];

/** Hooks and MCP servers could write too. In this mode, reading outside the folder is refused. */
const READ_ONLY = [
  ...["--permission-mode", "dontAsk", "--tools", "Read,Grep,Glob"],
  ...["--strict-mcp-config", "--settings", '{"disableAllHooks":true}', "--no-session-persistence"],
];

/** The tools of the repository's own MCP servers. Those of the user's other servers stay refused. */
function repositoryTools({ workspace }: AgentPlace): string[] {
  const servers = parseObject(String(readPlain(workspace, ".mcp.json") ?? ""))?.mcpServers;
  const names = typeof servers === "object" && servers !== null ? Object.keys(servers) : [];
  return names.map((name) => `mcp__${name.replace(/[^\w-]/g, "_")}`);
}

function permissionsIn(place: AgentPlace): PermissionFlags {
  const allowed = [...EDIT_AND_RUN, ...repositoryTools(place)];
  return {
    default: allowed,
    unrestricted:
      process.getuid?.() === 0 ? [...allowed, ...OTHER_TOOLS] : ["--dangerously-skip-permissions"],
    mode: (name) => ["--permission-mode", name],
  };
}

export const claudeCode: Agent = { run, interactive };

function run(turn: AgentTurn, host: AgentHost): Promise<AgentResult> {
  const instructions = writeState(turn, "claude-instructions.md", systemPrompt(turn));
  const folder = optionalFlag("--add-dir", turn.handback?.folder);
  const input = host.messages && new ClaudeInput(turn.prompt, host.messages);
  const flags = [
    ...folder,
    ...HEADLESS,
    ...(input ? INPUT_FLAGS : []),
    "--append-system-prompt-file",
    instructions,
    ...passthroughFlags(turn.config),
  ];
  const access = turn.readOnly ? READ_ONLY : permissionFlags(turn.config, permissionsIn(turn));
  const read = (report: Reporter) => new ClaudeReader(report, turn.conversationId !== null, input);
  return runEventTurn(host, launch(turn, [...access, ...flags]), input ?? turn.prompt, read);
}

/** Without `passthrough`, whose flags may be valid only with `--print`. */
function interactive(place: AgentPlace): Launch {
  return launch(place, permissionFlags(place.config, permissionsIn(place)));
}

function launch({ config, conversationId }: AgentPlace, flags: string[]): Launch {
  return {
    command: config.path ?? PROGRAM,
    args: [...optionalFlag("--model", config.model), ...optionalFlag("--resume", conversationId), ...flags],
  };
}
