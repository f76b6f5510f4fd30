import { z } from "zod";
import { durationSchema } from "../values/duration.ts";

const restartSchema = z.strictObject({
  restartPolicy: z.enum(["notify-only", "auto-restart", "manual"]),
  cooldownSeconds: durationSchema,
  /** The circuit breaker. A session that belongs to no milestone counts its own restarts. */
  maxRestartsPerMilestone: z.int().min(0),
});

export type RestartPolicy = z.infer<typeof restartSchema>;

export const DEFAULT_RESTART: RestartPolicy = {
  restartPolicy: "notify-only",
  cooldownSeconds: 30,
  maxRestartsPerMilestone: 10,
};

export const daemonSchema = z.strictObject({ sessionLifecycle: restartSchema.partial().default({}) });
