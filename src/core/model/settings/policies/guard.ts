import { z } from "zod";

const globsSchema = z.array(z.string().min(1));

export const guardSettingsSchema = z.strictObject({
  protected: globsSchema.default([]),
  allow: globsSchema.default([]),
});

export type GuardSettings = z.infer<typeof guardSettingsSchema>;
