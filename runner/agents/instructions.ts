import type { AgentTurn } from "./agent.ts";

export function rulesText(rules: string[]): string {
  if (rules.length === 0) return "";
  return ["Follow these project rules:", ...rules.map((rule) => `- ${rule}`)].join("\n");
}

export function systemPrompt(turn: AgentTurn): string {
  return paragraphs(turn.instructions, rulesText(turn.rules));
}

/** For an agent that takes no system prompt: `preface` opens the conversation and is not repeated. */
export function prefacedPrompt(turn: AgentTurn, preface: string): string {
  return turn.conversationId === null ? paragraphs(preface, turn.prompt) : turn.prompt;
}

function paragraphs(...texts: string[]): string {
  return texts.filter((text) => text !== "").join("\n\n");
}
