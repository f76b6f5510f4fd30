import { z } from "zod";
import { cronLineShape } from "../values/cron.ts";

export const MAX_SCHEDULES = 50;

const scheduleSettingsSchema = z.strictObject({
  name: z
    .string()
    .trim()
    .regex(/^[\p{L}\p{N}][^\p{Cc}]{0,63}$/u, "Use up to 64 characters, and begin with a letter or a digit"),
  ...cronLineShape,
  prompt: z.string().regex(/\S/, "It is empty"),
});

export type ScheduleSettings = z.infer<typeof scheduleSettingsSchema>;

export const schedulesSchema = z
  .array(scheduleSettingsSchema)
  .max(MAX_SCHEDULES)
  .superRefine((schedules, context) => {
    for (const [index, { name }] of schedules.entries()) {
      if (schedules.findIndex((other) => other.name === name) === index) continue;
      const message = `Another schedule of this project is called ${name}`;
      context.addIssue({ code: "custom", path: [index, "name"], message });
    }
  });

/** When the organization's digest is sent. Without `notifiers`, it goes to `defaults.notifiers`. */
export const digestSettingsSchema = z.strictObject({
  ...cronLineShape,
  notifiers: z.array(z.string()).optional(),
});
