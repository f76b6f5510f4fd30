import { z } from "zod";

export const agentNameSchema = z.enum(["claude-code", "codex", "opencode", "aider", "command", "acp"]);
export type AgentName = z.infer<typeof agentNameSchema>;

/** `claude` is short for `claude-code`. */
export const chosenAgentSchema = z
  .string()
  .transform((name) => (name === "claude" ? "claude-code" : name))
  .pipe(agentNameSchema);

const scalarSchema = z.union([z.string(), z.number(), z.boolean()]);

/** Keys with values become JSON, as flags such as Claude Code's `--settings` take them. */
const flagValueSchema = z.union([
  scalarSchema,
  z.record(z.string(), z.unknown()).transform((value) => JSON.stringify(value)),
]);

export const agentConfigSchema = z.strictObject({
  model: z.string().min(1).optional(),
  permissions: z.string().min(1).optional(),
  /** Further flags for the agent: `max_turns: 200` becomes `--max-turns 200`. */
  passthrough: z.record(z.string(), z.union([flagValueSchema, z.array(flagValueSchema)])).default({}),
  /** The agent's binary, when it is not on the runner's PATH under its usual name. */
  path: z.string().min(1).optional(),
  command: z
    .array(scalarSchema.transform(String), "Expected an argument list such as [node, my-agent.js]")
    .min(1)
    .optional(),
});

export type AgentConfig = z.infer<typeof agentConfigSchema>;
