import { z } from "zod";
import { commandSchema } from "./environment.ts";

const loginSchema = z
  .string()
  .trim()
  .transform((login) => login.replace(/^@/, ""))
  .pipe(z.string().regex(/^[\w.-]+(\/[\w.-]+|\[bot\])?$/, "Expected a name on the forge, such as octocat"));

export const pullRequestSchema = z.strictObject({
  labels: z.array(z.string().trim().min(1).max(255)).max(50).default([]),
  reviewers: z.array(loginSchema).max(15).default([]),
  assignees: z.array(loginSchema).max(10).default([]),
  sign_off: z.boolean().default(false),
  /** False keeps the `Co-authored-by` of the person who asked out of the commits. */
  co_author: z.boolean().optional(),
  /** The accounts whose comments in the conversation go to the agent as a bot's. */
  bots: z.array(loginSchema).max(50).default([]),
});

export const proofSettingsSchema = z.strictObject({
  command: commandSchema,
  /** Shell commands that prepare each throwaway tree, such as a build. */
  setup: z.array(commandSchema).default([]),
  /** Only a proven commit is merged automatically. */
  required: z.boolean().default(false),
});
