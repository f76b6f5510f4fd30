import { z } from "zod";
import { agentNameSchema } from "./agent.ts";

const patternsSchema = z.array(z.string().min(1).max(200)).max(100);

/** What a spawn may choose in place of the project's own. A list that is left out allows any. */
export const allowSchema = z
  .strictObject({ agents: z.array(agentNameSchema), models: patternsSchema, bases: patternsSchema })
  .partial();

/** In a pattern, `*` stands for any characters. */
export function matchesPattern(pattern: string, text: string): boolean {
  const [first = "", ...rest] = pattern.split("*");
  const last = rest.pop();
  if (last === undefined) return text === pattern;
  if (!text.startsWith(first)) return false;
  let position = first.length;
  for (const part of rest) {
    const found = text.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return text.slice(position).endsWith(last);
}
