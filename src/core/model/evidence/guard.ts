import { z } from "zod";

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
