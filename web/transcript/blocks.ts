import type { TranscriptEntry } from "../../src/core/model/session/transcript.ts";

const MAX_ENTRIES_PER_BLOCK = 20;

/** One entry, or tool calls with their results. */
export type Block = [TranscriptEntry, ...TranscriptEntry[]];

/** A result does not say which call it answers, so calls that were made together are folded together. */
function continues(block: Block, entry: TranscriptEntry): boolean {
  if (block[0].kind !== "tool_call" || block.length >= MAX_ENTRIES_PER_BLOCK) return false;
  return entry.kind === "tool_result" || (entry.kind === "tool_call" && block.at(-1)?.kind === "tool_call");
}

export function toBlocks(entries: TranscriptEntry[]): Block[] {
  const blocks: Block[] = [];
  for (const entry of entries) {
    const last = blocks.at(-1);
    if (last && continues(last, entry)) last.push(entry);
    else blocks.push([entry]);
  }
  return blocks;
}
