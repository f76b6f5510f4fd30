import { z } from "zod";

/** A number is taken too, since YAML reads `25.00` as one. The result is a decimal string. */
export const usdSchema = z
  .union([z.string(), z.number()], 'Expected an amount of dollars such as "25.00"')
  .transform((amount) =>
    typeof amount === "number" ? amount.toFixed(9).replace(/0{1,7}$/, "") : amount.trim(),
  )
  .pipe(
    z
      .string()
      .regex(/^\d{1,6}(\.\d{1,9})?$/, 'Expected an amount of dollars under a million, such as "25.00"'),
  );

export const SCOPES = ["global", "project", "session"] as const;
export const PERIODS = ["daily", "monthly", "total"] as const;

export const budgetSchema = z
  .strictObject({
    scope: z.string().toLowerCase().pipe(z.enum(SCOPES)),
    /** With the scope `session`, it limits the budget to that project's sessions. */
    project: z.string().min(1).optional(),
    period: z.string().toLowerCase().pipe(z.enum(PERIODS)).default("total"),
    limit_usd: usdSchema,
  })
  .superRefine(({ scope, project }, context) => {
    const refuse = (message: string): void =>
      context.addIssue({ code: "custom", path: ["project"], message });
    if (scope === "project" && !project) refuse("A budget with the scope project must name its project");
    if (scope === "global" && project) refuse("A global budget covers every project. Use the scope project");
  });

export type Budget = z.infer<typeof budgetSchema>;

/** Dollars per million tokens. Cached tokens cost as much as other input unless they have a price. */
const priceSchema = z.strictObject({
  input: usdSchema,
  output: usdSchema,
  cache_read: usdSchema.optional(),
  cache_write: usdSchema.optional(),
});

export type Price = z.infer<typeof priceSchema>;

export const pricesSchema = z.record(z.string().min(1), priceSchema);
