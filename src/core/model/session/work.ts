import { z } from "zod";
import { MAX_PATCH_BYTES } from "../protocol/constants.ts";

export const diffSchema = z
  .object({
    head: z.string().max(64).describe("The branch's last commit. The patch also has what is not committed"),
    patch: z.string().max(MAX_PATCH_BYTES).describe("Against the place where the branch left its base"),
    truncated: z.boolean(),
  })
  .meta({ id: "Diff" });

export type Diff = z.infer<typeof diffSchema>;

export const checkSchema = z
  .object({
    name: z.string(),
    source: z.enum(["ci", "project"]).describe("`project` is one of its own `checks`, listed when it fails"),
    state: z.enum(["pending", "passed", "failed", "void"]).describe("`void` has ended without a result"),
    required: z.boolean(),
    url: z.string().nullable(),
    cause: z.enum(["code", "flaky", "infrastructure", "billing", "base"]).nullable(),
    excerpt: z.string().nullable().describe("The part of the log that the agent is sent"),
  })
  .meta({ id: "Check" });

export type CheckView = z.infer<typeof checkSchema>;
