import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const SCRIPT = fileURLToPath(new URL("agent.sh", import.meta.url));

/** What `agent.sh` reports in each turn. */
export const CENTS_PER_TURN = 2;

export function agentCommand(folder, turnSecs) {
  return ["sh", SCRIPT, folder, String(turnSecs)];
}

/** What the agent itself has noted of a session. */
export function readDiary(folder, sessionId) {
  const read = (name) => {
    const path = join(folder, sessionId, name);
    return existsSync(path) ? readFileSync(path, "utf8") : null;
  };
  const lines = (name) => read(name)?.trim().split("\n") ?? [];
  const prompts = [];
  while (read(`prompt-${prompts.length + 1}`) !== null) prompts.push(read(`prompt-${prompts.length + 1}`));
  return { prompts, commits: lines("commits"), overlaps: lines("overlaps").length };
}
