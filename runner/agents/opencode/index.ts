import type { Agent, AgentHost, AgentPlace, AgentResult, AgentTurn, Launch } from "../agent.ts";
import { optionalFlag, type PermissionFlags, passthroughFlags, permissionFlags } from "../flags.ts";
import { systemPrompt } from "../instructions.ts";
import { PROGRAMS } from "../programs.ts";
import { writeState } from "../state.ts";
import { runEventTurn } from "../stream/event-turn.ts";
import { parseObject } from "../stream/json.ts";
import { OpenCodeReader } from "./reader.ts";

const PROGRAM = PROGRAMS.opencode;
const HEADLESS = ["run", "--format", "json", "--thinking", "--print-logs", "--log-level", "ERROR"];

/** OpenCode's `plan` agent still has a shell, so it is not used. Tools are denied by name too, to override a user's rules. */
const READ_ONLY = {
  OPENCODE_PERMISSION: JSON.stringify({
    ...{
      "*": "deny",
      edit: "deny",
      bash: "deny",
      task: "deny",
      webfetch: "deny",
      external_directory: "deny",
    },
    ...{ read: "allow", grep: "allow", glob: "allow", list: "allow" },
  }),
};

const PERMISSIONS: PermissionFlags = {
  default: ["--auto"],
  unrestricted: ["--auto"],
  mode: (name) => (name === "auto" ? ["--auto"] : name === "manual" ? [] : ["--agent", name]),
};

export const opencode: Agent = { run, interactive };

function run(turn: AgentTurn, host: AgentHost): Promise<AgentResult> {
  const { config } = turn;
  const passthrough = passthroughFlags(config);
  // Without a title, OpenCode spends a model call on one and does not report it.
  const title = turn.conversationId === null && !passthrough.includes("--title") ? ["--title", "Rondo"] : [];
  const access = turn.readOnly ? [] : permissionFlags(config, PERMISSIONS);
  const launch = {
    command: config.path ?? PROGRAM,
    args: [...HEADLESS, ...title, ...sharedFlags(turn), ...access, ...passthrough],
    env: { ...workspaceEnv(turn), ...instructionsEnv(turn, host.env), ...(turn.readOnly && READ_ONLY) },
  };
  return runEventTurn(host, launch, turn.prompt, (report) => new OpenCodeReader(report, turn));
}

function interactive(place: AgentPlace): Launch {
  return { command: place.config.path ?? PROGRAM, args: sharedFlags(place), env: workspaceEnv(place) };
}

function sharedFlags({ config, conversationId }: AgentPlace): string[] {
  return [...optionalFlag("--model", config.model), ...optionalFlag("--session", conversationId)];
}

/** OpenCode takes its folder from PWD, which would otherwise be the runner's. */
function workspaceEnv({ workspace }: AgentPlace): Record<string, string> {
  return { PWD: workspace };
}

/** Adds to the inline configuration. One with comments cannot be rewritten, so it gets a file beside it. */
function instructionsEnv(turn: AgentTurn, env: NodeJS.ProcessEnv): Record<string, string> {
  const path = writeState(turn, "opencode-instructions.md", systemPrompt(turn));
  const inline = parseObject(env.OPENCODE_CONFIG_CONTENT || "{}");
  if (!inline)
    return { OPENCODE_CONFIG: writeState(turn, "opencode.json", JSON.stringify({ instructions: [path] })) };

  const instructions = [...[inline.instructions ?? []].flat(), path];
  return { OPENCODE_CONFIG_CONTENT: JSON.stringify({ ...inline, instructions }) };
}
