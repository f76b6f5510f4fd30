import { z } from "zod";
import { gitFolders } from "../../../system/git/folders.ts";
import type { Agent, AgentHost, AgentPlace, AgentResult, AgentTurn, Launch } from "../agent.ts";
import { optionalFlag, type PermissionFlags, passthroughFlags, permissionFlags } from "../flags.ts";
import { prefacedPrompt, systemPrompt } from "../instructions.ts";
import { PROGRAMS } from "../programs.ts";
import { runEventTurn } from "../stream/event-turn.ts";
import type { Reporter } from "../stream/reporter.ts";
import { CodexReader } from "./reader.ts";
import { CodexSpending } from "./spending.ts";

const PROGRAM = PROGRAMS.codex;
const NO_SANDBOX = ["--sandbox", "danger-full-access"];
const READ_ONLY = ["--sandbox", "read-only"];

/** Codex takes added instructions only as an argument, and Linux limits one to 128 KB. */
const MAX_ARGUMENT_BYTES = 64 * 1024;

const PERMISSIONS: PermissionFlags = {
  default: NO_SANDBOX,
  unrestricted: NO_SANDBOX,
  mode: (name) => ["--sandbox", name],
};

export const codex: Agent = { run, interactive };

async function run(turn: AgentTurn, host: AgentHost): Promise<AgentResult> {
  const { config, conversationId } = turn;
  // Codex takes any other id for a name, and silently starts a new conversation when none has it.
  if (conversationId !== null && !z.guid().safeParse(conversationId).success)
    return { kind: "no_conversation" };

  const instructions = systemPrompt(turn);
  const setting = `developer_instructions=${tomlString(instructions)}`;
  const fits = Buffer.byteLength(setting) <= MAX_ARGUMENT_BYTES;
  const args = [
    ...["exec", "--json", ...sharedFlags(turn)],
    ...(fits && instructions ? ["-c", setting] : []),
    ...passthroughFlags(config),
    ...optionalFlag("resume", conversationId),
    "-",
  ];

  const input = fits ? turn.prompt : prefacedPrompt(turn, instructions);
  const read = (report: Reporter) =>
    new CodexReader(report, new CodexSpending(turn, host.env, report), conversationId !== null);
  return runEventTurn(host, { command: config.path ?? PROGRAM, args }, input, read);
}

/** `--no-daemon` is given because Codex's background process would outlive the terminal. */
function interactive(place: AgentPlace): Launch {
  const args = [...optionalFlag("resume", place.conversationId), "--no-daemon", ...sharedFlags(place)];
  return { command: place.config.path ?? PROGRAM, args };
}

function sharedFlags(place: AgentPlace & Pick<AgentTurn, "readOnly" | "handback">): string[] {
  const chosen = place.readOnly ? READ_ONLY : permissionFlags(place.config, PERMISSIONS);
  const hasOwnSandbox = chosen.some((flag) => /workspace-write|--full-auto|--approve-for-me/.test(flag));
  // Rondo's sandbox does the same work, and not every system can nest the two.
  const flags = place.isSandboxed && (hasOwnSandbox || place.readOnly) ? NO_SANDBOX : chosen;
  const git = hasOwnSandbox && !place.isSandboxed ? gitFolders(place.workspace) : null;
  // The sandbox keeps git's folders read-only unless both are named, and then nothing can be committed.
  const writable = git ? [git.common, git.own, place.handback?.folder] : [];
  return [
    ...flags,
    ...writable.flatMap((folder) => optionalFlag("--add-dir", folder)),
    ...optionalFlag("--model", place.config.model),
  ];
}

/** A JSON string is a TOML string, except that TOML also escapes the delete character. */
function tomlString(text: string): string {
  return JSON.stringify(text).replaceAll("\x7f", "\\u007f");
}
