import { z } from "zod";
import { digest } from "../text/digest.ts";

export const guardFindingSchema = z.object({
  kind: z.enum(["test", "ci", "secret", "artifact", "protected"]),
  level: z
    .enum(["stop", "note"])
    .describe("A stop holds the push or the automatic merge. A note only informs"),
  path: z.string(),
  line: z.int().nullable().describe("In the changed file, or in the former one for what is gone from it"),
  reason: z.string().describe("It has no line number or commit, so it stays the same while the cause does"),
});

export type GuardFinding = z.infer<typeof guardFindingSchema>;

/** Names a finding across commits, so that it goes to the agent once and an acceptance outlasts a push. */
export function findingKey({ kind, path, reason }: GuardFinding): string {
  return digest(`${kind}\n${path}\n${reason}`);
}

export function isStop({ level }: GuardFinding): boolean {
  return level === "stop";
}

export function findingPlace({ path, line }: GuardFinding): string {
  return line === null ? path : `${path}:${line}`;
}
