import { z } from "zod";

const limitSchema = z.union(
  [z.int().min(1).max(10_000), z.literal("none")],
  "Expected a number from 1 to 10000, or none",
);

/** Limits on the sessions that start by themselves. */
export const brakeSchema = z
  .strictObject({ starts_per_hour: limitSchema, awaiting_review: limitSchema })
  .partial();

export const DEFAULT_BRAKE: Required<z.infer<typeof brakeSchema>> = {
  starts_per_hour: 10,
  awaiting_review: 20,
};
