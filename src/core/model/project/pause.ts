import { z } from "zod";

export const pauseSchema = z
  .object({
    project_id: z.string().nullable().describe("Null when the whole organization is paused"),
    by: z.string(),
    reason: z.string().nullable(),
    since: z.iso.datetime(),
  })
  .meta({ id: "Pause" });

/** While it lasts, no job runs but a clean-up, and nothing is merged without a person's order. */
export type Pause = z.infer<typeof pauseSchema>;

export const pauseRequestSchema = z.strictObject({
  project_id: z.string().min(1).max(64).nullish().describe("Without it: the whole organization"),
  reason: z.string().trim().min(1, "It is empty").max(500).nullish(),
});
