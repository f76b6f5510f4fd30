import { MAX_REPORT_ITEMS } from "../model/protocol/constants.ts";
import type { HandedChanges } from "../model/session/checkout.ts";
import { fence } from "../model/text/outside.ts";

/** The person's message follows this text. */
export const INTERRUPTION_PROMPT =
  "A person has interrupted your last turn. What you had changed is still in the workspace. Their message follows. Where it differs from what you were doing, it comes first.";

/** For an agent that no longer has the conversation in which it was given these messages. */
export function heardPrompt(messages: string[]): string {
  return ["## What you were told in your last turn", ...messages].join("\n\n");
}

function listing(title: string, lines: string[]): string[] {
  const limit = lines.length === MAX_REPORT_ITEMS ? ` (at most ${MAX_REPORT_ITEMS} are listed)` : "";
  return lines.length > 0 ? [`${title}${limit}:`, fence(lines.join("\n"))] : [];
}

export function handbackPrompt({ commits, files, uncommitted, rewritten }: HandedChanges): string {
  const facts = [
    "A person took over this work for a while, and has handed it back. Their changes are in the workspace.",
    ...(rewritten ? ["They have rewritten the branch's history. Do not bring the former commits back."] : []),
    ...(uncommitted ? ["Some of the work is not committed."] : []),
  ];
  return [
    facts.join(" "),
    ...listing("Their commits", commits),
    ...listing("The files that they have changed", files),
    "Read those files again before you edit them. Keep what the person did, and finish whatever is left of the task. If nothing is left, say so.",
  ].join("\n\n");
}
