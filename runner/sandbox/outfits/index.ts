import { basename } from "node:path";
import type { AgentConfig, AgentName } from "../../../src/core/model/settings/agents/agent.ts";
import { expandHome } from "../../../system/environment.ts";
import { outfitClaudeCode } from "./claude-code.ts";
import { outfitCodex } from "./codex.ts";
import { outfitOpenCode } from "./opencode.ts";
import type { Outfit } from "./outfit.ts";
import { MODEL_PROVIDERS, relayProvider } from "./providers.ts";

type Outfitter = (outfit: Outfit) => void | Promise<void>;

/** By the beginning of a program's name, so that an agent's ACP adapter is outfitted like the agent. */
const OUTFITTERS: Record<string, Outfitter> = {
  claude: outfitClaudeCode,
  codex: outfitCodex,
  opencode: outfitOpenCode,
  // Its parser for YAML is large, so no other agent loads it.
  aider: async (outfit) => (await import("./aider.ts")).outfitAider(outfit),
};

function outfitUnknown(outfit: Outfit): void {
  for (const provider of Object.values(MODEL_PROVIDERS)) relayProvider(outfit, provider);
}

export async function outfitAgent(
  outfit: Outfit,
  agent: AgentName,
  { path, command = [] }: AgentConfig,
): Promise<void> {
  const names = ["command", "acp"].includes(agent)
    ? command
        .slice(0, 3)
        .filter((word) => !/\s/.test(word))
        .map((word) => basename(word))
    : [agent];
  const known = Object.entries(OUTFITTERS).find(([program]) =>
    names.some((name) => name === program || name.startsWith(`${program}-`)),
  );
  await (known?.[1] ?? outfitUnknown)(outfit);
  // On a runner that insists, the server's settings open nothing.
  if (!outfit.boundary.isInsisted)
    outfit.allowCommand([expandHome(path ?? command[0] ?? ""), ...command.slice(1)]);
}
