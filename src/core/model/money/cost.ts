import { z } from "zod";
import { PERIODS, SCOPES } from "../settings/policies/budgets.ts";

const usd = (): z.ZodString => z.string().describe("Dollars, as a decimal");

export const COST_GROUPS = ["session", "project", "user", "model", "day"] as const;
export type CostGroup = (typeof COST_GROUPS)[number];

const costSchema = z
  .object({
    cost_usd: usd().nullable().describe("Null when no token of it has a known price"),
    estimated_usd: usd().describe("The part that comes from a table of prices"),
    unpriced_tokens: z.int().describe("Tokens that are missing from the cost"),
    input_tokens: z.int(),
    output_tokens: z.int(),
    cache_read_tokens: z.int(),
    cache_write_tokens: z.int(),
  })
  .meta({ id: "Cost" });

export type Cost = z.infer<typeof costSchema>;

export const costReportSchema = z.object({
  by: z.enum(COST_GROUPS),
  total: costSchema,
  rows: z.array(
    costSchema.extend({
      key: z.string().nullable(),
      name: z.string().optional().describe("By user: a member's name, or the `@login` of somebody else"),
    }),
  ),
});

export type CostReport = z.infer<typeof costReportSchema>;

export const booksSchema = z.object({
  balanced: z.boolean().describe("Debits equal credits, and the expenses equal the cost entries"),
  accounts: z.array(z.object({ account: z.string(), debits: usd(), credits: usd(), balance: usd() })),
});

export type Books = z.infer<typeof booksSchema>;

const figures = { used: usd(), limit: usd(), remaining: usd(), percent_used: z.number() };

export const budgetStatusSchema = z
  .object({
    scope: z.enum(SCOPES),
    project_id: z.string().nullable(),
    period: z.enum(PERIODS),
    within_budget: z.boolean(),
    ...figures,
    warning: z.boolean().describe("80% or more is used"),
    resets_at: z.iso.datetime().nullable(),
  })
  .meta({ id: "BudgetStatus" });

export type BudgetStatus = z.infer<typeof budgetStatusSchema>;

export const budgetCheckSchema = z
  .object({
    within_budget: z.boolean().describe("The amount fits in every budget"),
    used: usd().nullable(),
    limit: usd().nullable(),
    remaining: usd().nullable(),
    percent_used: z.number().nullable(),
    budgets: z.array(budgetStatusSchema),
  })
  .describe("The figures are those of the budget with the least left, and null when none applies");

function rangeSchema<Value extends z.ZodType>(value: Value) {
  return z
    .object({ low: value, expected: value, high: value })
    .nullable()
    .describe("The 10th, 50th and 90th percentile. Null with too little history");
}

export const forecastSchema = z.object({
  history: z.int().describe("How many ended sessions it rests on"),
  note: z.string().nullable(),
  cost_usd: rangeSchema(usd()),
  duration_secs: rangeSchema(z.int()),
  merge_chance: z.number().nullable(),
});

export type Forecast = z.infer<typeof forecastSchema>;

export const unusualSchema = z.array(z.enum(["cost", "duration", "turns"])).describe("Far above the usual");

export const sessionForecastSchema = forecastSchema.extend({
  remaining_cost_usd: rangeSchema(usd()),
  unusual: unusualSchema,
});

export type SessionForecast = z.infer<typeof sessionForecastSchema>;
