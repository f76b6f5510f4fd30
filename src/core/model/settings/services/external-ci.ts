import { z } from "zod";
import { commandSchema, variableNameSchema } from "../policies/environment.ts";
import { durationSchema } from "../values/duration.ts";

/** Shell commands by which a runner reaches a CI system that is not the forge's own. */
export const externalCiSchema = z.strictObject({
  /** Prints the log of a failed check. */
  log: commandSchema,
  /** Starts a failed check again. */
  rerun: commandSchema.optional(),
  /** The runner's variables that hold the CI system's credentials. Only these commands get them. */
  secrets: z.array(variableNameSchema).max(64).default([]),
  /** How long one command may run. */
  timeout: durationSchema.pipe(z.number().positive().max(3600)).default(120),
});
