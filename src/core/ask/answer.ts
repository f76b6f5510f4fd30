import type { z } from "zod";
import { parsedJson } from "../model/text/json.ts";

/** Bounds the work on a reply that opens objects without end. */
const MAX_BROKEN_OBJECTS = 200;
const MAX_ISSUES = 3;

/** Just past the brace that closes the object at `start`, or null. */
function endOfObject(text: string, start: number): number | null {
  let depth = 0;
  let isInString = false;
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (isInString) {
      if (character === "\\") at += 1;
      else if (character === '"') isInString = false;
      else if (character === "\n") return null;
    } else if (character === '"') isInString = true;
    else if (character === "{") depth += 1;
    else if (character === "}" && --depth === 0) return at + 1;
  }
  return null;
}

/** Null when the last object is broken or cut off: an earlier one may be a draft, or a quote from the prompt. */
export function lastJsonObject(text: string): object | null {
  const opening = /\{\s*"/g;
  let last: object | null = null;
  let broken = 0;
  for (let match = opening.exec(text); match; match = opening.exec(text)) {
    const end = endOfObject(text, match.index);
    last = end === null ? null : (parsedJson(text.slice(match.index, end)) ?? null);
    if (end !== null) opening.lastIndex = end;
    else if (++broken > MAX_BROKEN_OBJECTS) return null;
  }
  return last;
}

export function readAnswer<Answer>(
  reply: string,
  schema: z.ZodType<Answer>,
): { answer: Answer } | { problem: string } {
  const value = lastJsonObject(reply);
  if (!value) return { problem: "it does not end with a whole JSON object" };
  const result = schema.safeParse(value);
  if (result.success) return { answer: result.data };
  const issues = result.error.issues.slice(0, MAX_ISSUES);
  return { problem: issues.map(({ path, message }) => `${path.join(".")}: ${message}`).join("; ") };
}
