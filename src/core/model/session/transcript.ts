import { z } from "zod";

export const transcriptEntrySchema = z
  .object({
    at: z.iso.datetime(),
    kind: z
      .enum(["prompt", "text", "thinking", "tool_call", "tool_result", "output", "notice", "error"])
      .describe("`output` is what a program printed. `notice` is the runner speaking"),
    text: z.string(),
    tool: z.string().optional(),
  })
  .meta({ id: "TranscriptEntry" });

export type TranscriptEntry = z.infer<typeof transcriptEntrySchema>;
