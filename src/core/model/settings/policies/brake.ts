import { z } from "zod";

const limitSchema = z.int().min(1).max(10_000).nullable();

/** Limits on the sessions that start by themselves. Null lifts one. */
export const brakeSchema = z
  .strictObject({ starts_per_hour: limitSchema, awaiting_review: limitSchema })
  .partial();

export const DEFAULT_BRAKE: Required<z.infer<typeof brakeSchema>> = {
  starts_per_hour: 10,
  awaiting_review: 20,
};
