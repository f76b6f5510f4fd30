import { z } from "zod";
import { httpUrlSchema } from "../values/url.ts";

const nameSchema = z.string().min(1).max(64);

export const notifierSchema = z.discriminatedUnion("plugin", [
  z.strictObject({ plugin: z.literal("desktop"), name: nameSchema, config: z.strictObject({}).default({}) }),
  z.strictObject({
    plugin: z.literal("slack"),
    name: nameSchema,
    config: z.strictObject({ webhook_url: httpUrlSchema }),
  }),
  z.strictObject({
    plugin: z.literal("webhook"),
    name: nameSchema,
    config: z.strictObject({ url: httpUrlSchema, secret: z.string().min(1).optional() }),
  }),
]);

export type Notifier = z.infer<typeof notifierSchema>;
export type NotifierConfigs = { [Each in Notifier as Each["plugin"]]: Each["config"] };

/** `desktop` needs no settings, so it can be named without being defined. */
export function findNotifier(notifiers: Notifier[], name: string): Notifier | undefined {
  const defined = notifiers.find((notifier) => notifier.name === name);
  return defined ?? (name === "desktop" ? { plugin: "desktop", name, config: {} } : undefined);
}
