import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { exclude } from "../../../system/git/folders.ts";
import type { Agent, AgentHost, AgentPlace, AgentResult, AgentTurn, Launch } from "../agent.ts";
import { optionalFlag, type PermissionFlags, passthroughFlags, permissionFlags } from "../flags.ts";
import { systemPrompt } from "../instructions.ts";
import { PROGRAMS } from "../programs.ts";
import { statePath, writeState } from "../state.ts";
import { AgentProcess } from "../stream/process.ts";
import { Reporter } from "../stream/reporter.ts";
import { AiderOutput } from "./output.ts";

const PROGRAM = PROGRAMS.aider;
const CACHE_PATTERN = ".aider.tags.cache.*";

const HEADLESS = [
  "--yes-always",
  "--no-pretty",
  "--no-stream",
  "--no-fancy-input",
  "--no-check-update",
  "--no-show-release-notes",
  "--no-show-model-warnings",
  "--no-analytics",
  "--no-detect-urls",
];

const READ_ONLY = ["--chat-mode", "ask", "--dry-run", "--no-auto-commits", "--no-dirty-commits"];

/** Errors must arrive at once and on one line, where Aider would wrap them to a terminal's width. */
const PLAIN_OUTPUT = { PYTHONUNBUFFERED: "1", COLUMNS: "4000" };

/** Aider commits with `--no-verify` by default. Unlike the flag, the variable does no harm to a version without it. */
const WITH_HOOKS = { AIDER_GIT_COMMIT_VERIFY: "true" };

const PERMISSIONS: PermissionFlags = {
  default: [],
  unrestricted: [],
  // `code` is Aider's default, and no value that its flag accepts.
  mode: (name) => (name === "code" ? [] : ["--chat-mode", name]),
};

export const aider: Agent = { run, interactive, onlyEdits: true };

async function run(turn: AgentTurn, host: AgentHost): Promise<AgentResult> {
  const { config, conversationId } = turn;
  const id = conversationId ?? randomUUID();
  if (conversationId === null) writeState(turn, historyName(id), "");
  if (!existsSync(statePath(turn, historyName(id)))) return { kind: "no_conversation" };
  // Aider keeps a cache in the workspace, which must not be committed with what a turn leaves.
  if (!(turn.readOnly && turn.isSandboxed)) exclude(turn.workspace, CACHE_PATTERN, turn);

  const analyticsLog = writeState(turn, "aider-analytics.jsonl", "");
  // Aider runs a message that starts with / or ! as a command.
  const message = turn.prompt.replace(/^[/!]/, " $&");
  const args = [
    ...HEADLESS,
    ...sharedFlags(turn, id),
    ...["--message-file", writeState(turn, "aider-prompt.md", message)],
    ...["--read", writeState(turn, "aider-instructions.md", systemPrompt(turn))],
    ...(turn.handback?.images ?? []).flatMap((image) => ["--read", image]),
    ...["--analytics-log", analyticsLog],
    ...(turn.readOnly ? READ_ONLY : permissionFlags(config, PERMISSIONS)),
    ...mergeFlags(turn),
    ...passthroughFlags(config),
  ];

  const report = new Reporter(host);
  const onDelivery = (): void => {
    report.conversation(id);
    report.delivered();
  };
  const output = new AiderOutput({
    report,
    model: config.model,
    analyticsLog,
    isAsk: turn.readOnly === true,
    onDelivery,
    stop: () => program.stop(),
  });
  const program: AgentProcess = new AgentProcess(
    host,
    { command: config.path ?? PROGRAM, args, env: { ...PLAIN_OUTPUT, ...(turn.runsHooks && WITH_HOOKS) } },
    output,
  );
  const [exit] = await Promise.all([program.exit, program.sendLast("")]);

  const result = output.result(exit);
  if (result.kind === "completed") onDelivery();
  return result;
}

function interactive(place: AgentPlace): Launch {
  return { command: place.config.path ?? PROGRAM, args: sharedFlags(place, place.conversationId ?? "new") };
}

function historyName(id: string): string {
  return `aider-${id}.md`;
}

function sharedFlags(place: AgentPlace, id: string): string[] {
  return [
    "--no-gitignore",
    ...optionalFlag("--model", place.config.model),
    ...["--chat-history-file", statePath(place, historyName(id))],
    ...["--input-history-file", statePath(place, "aider-input")],
    ...(place.conversationId === null ? [] : ["--restore-chat-history"]),
  ];
}

/** Aider commits single files, which git refuses during a merge. */
function mergeFlags({ conflicts }: AgentTurn): string[] {
  if (!conflicts) return [];
  return ["--no-auto-commits", "--no-dirty-commits", ...conflicts.map((path) => `--file=${path}`)];
}
