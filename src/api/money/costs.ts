import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import type { Spender } from "../../core/model/money/budget.ts";
import {
  booksSchema,
  budgetCheckSchema,
  budgetStatusSchema,
  COST_GROUPS,
  costReportSchema,
} from "../../core/model/money/cost.ts";
import { parseUsd } from "../../core/model/money/money.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { usdSchema } from "../../core/model/settings/policies/budgets.ts";
import { readBooks, reportCosts } from "../../store/ledger/ledger.ts";
import { forViewers } from "../auth.ts";
import { organizationOf, requireProject, requireSession } from "../lookup.ts";
import { type Api, answers, daySchema, ok, route, routes } from "../route.ts";

const spenderQuery = z.object({ project_id: z.string().optional(), session_id: z.string().optional() });

const costs = route(forViewers, "get", "/costs", {
  summary: "Add up the costs by session, project, user, model or day",
  request: {
    query: spenderQuery.extend({
      by: z.enum(COST_GROUPS).default("project"),
      since: daySchema,
      until: daySchema,
    }),
  },
  responses: answers(costReportSchema),
});

const ledger = route(forViewers, "get", "/ledger", {
  summary: "Get the ledger's accounts, and whether they balance",
  responses: answers(booksSchema),
});

const budgets = route(forViewers, "get", "/budgets", {
  summary: "List the budgets. One for sessions shows as it stands for a new session",
  responses: answers(z.array(budgetStatusSchema)),
});

const check = route(forViewers, "get", "/budgets/check", {
  summary: "Say whether an amount fits in the budgets of a project or a session",
  request: { query: spenderQuery.extend({ amount: usdSchema.optional() }) },
  responses: answers(budgetCheckSchema),
});

async function spenderOf(c: Context<Api>, query: z.infer<typeof spenderQuery>): Promise<Spender> {
  const project =
    query.project_id === undefined ? null : await requireProject(c, query.project_id, { archivedToo: true });
  const session = query.session_id === undefined ? null : await requireSession(c, query.session_id);
  if (project && session && session.project_id !== project.id) {
    throw new Refusal(
      400,
      `Session ${session.id} belongs to ${session.project_id}, and not to ${project.id}`,
    );
  }
  return { project_id: session?.project_id ?? project?.id ?? null, session_id: session?.id ?? null };
}

export const costRoutes = routes()
  .openapi(costs, async (c) => {
    const { by, since, until, ...query } = c.req.valid("query");
    if (since && until && since > until) throw new Refusal(400, `since (${since}) is after until (${until})`);
    const { project_id, session_id } = await spenderOf(c, query);
    const filter = { projectId: project_id ?? undefined, sessionId: session_id ?? undefined, since, until };
    return ok(c, await reportCosts(c.var.store, by, filter));
  })
  .openapi(ledger, async (c) => ok(c, await readBooks(c.var.store)))
  .openapi(budgets, async (c) => ok(c, await organizationOf(c).checkBudgets(null, 0)))
  .openapi(check, async (c) => {
    const { amount = "0", ...query } = c.req.valid("query");
    const all = await organizationOf(c).checkBudgets(await spenderOf(c, query), parseUsd(amount));
    const [tightest] = all.toSorted((a, b) => parseUsd(a.remaining) - parseUsd(b.remaining));
    const { used = null, limit = null, remaining = null, percent_used = null } = tightest ?? {};
    const within_budget = all.every((budget) => budget.within_budget);
    return ok(c, { within_budget, used, limit, remaining, percent_used, budgets: all });
  });
