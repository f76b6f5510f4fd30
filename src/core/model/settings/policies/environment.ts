import { z } from "zod";
import { durationSchema } from "../values/duration.ts";

export const variableNameSchema = z
  .string()
  .regex(/^[A-Za-z_]\w*$/, "Expected the name of a variable, such as DATABASE_URL")
  .refine((name) => !name.startsWith("RONDO_"), "Names that begin with RONDO_ are Rondo's own");

const valueSchema = z.string().regex(/^[^\0]*$/, "A variable cannot hold a NUL character");

export const variablesSchema = z.record(z.string(), valueSchema).superRefine((variables, context) => {
  for (const name of Object.keys(variables)) {
    const message = variableNameSchema.safeParse(name).error?.issues[0]?.message;
    if (message) context.addIssue({ code: "custom", path: [name], message });
  }
});

export const commandSchema = z.string().regex(/\S/, "Expected a shell command");

const serviceSchema = z.strictObject({
  /** It also names the service's log file. */
  name: z.string().regex(/^[A-Za-z0-9][\w-]{0,63}$/, "Use up to 64 letters, digits, hyphens and underscores"),
  command: commandSchema,
  /** Repeated until it exits with 0. */
  ready: commandSchema.optional(),
  /** How long it may take to be ready. */
  timeout: durationSchema.pipe(z.number().positive()).default(60),
});

export type SessionService = z.infer<typeof serviceSchema>;

export const servicesSchema = z.array(serviceSchema).superRefine((services, context) => {
  services.forEach(({ name }, index) => {
    if (services.findIndex((other) => other.name === name) < index)
      context.addIssue({
        code: "custom",
        path: [index, "name"],
        message: `Another service is called ${name}`,
      });
  });
});
