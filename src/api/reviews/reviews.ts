import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { activeTexts } from "../../core/backlog/rules/book.ts";
import { usageSchema } from "../../core/model/protocol/report.ts";
import { repositoryKey } from "../../core/model/repository.ts";
import { MAX_POSTED_USAGE } from "../../core/model/review/limits.ts";
import {
  historySchema,
  repositoryKeySchema,
  reviewIdSchema,
  reviewSchema,
  reviewSummarySchema,
} from "../../core/model/review/review.ts";
import { summaryOf } from "../../core/review/record.ts";
import { database, nowIso, transact } from "../../store/database.ts";
import { listProjects } from "../../store/projects/projects.ts";
import { listReviews, readHistory, requireReview, saveReview } from "../../store/reviews/reviews.ts";
import { forMembers, forViewers } from "../auth.ts";
import { organizationOf, projectOf } from "../lookup.ts";
import { type Api, answers, countSchema, jsonBody, ok, route, routes } from "../route.ts";
import { chargeReview } from "./costs.ts";

const DEFAULT_LIMIT = 50;

/** No session, and no review that a session made, has an id of this form. */
const ownIdSchema = z.string().regex(/^review-[0-9a-f]{12}$/, "Expected review- and 12 hexadecimal digits");
const placeSchema = z.object({
  repository: repositoryKeySchema,
  project_id: z.string().max(64).optional().describe("Decides between projects on the same repository"),
});
const refusalSchema = z.string().nullable().describe("Why no further model call may begin");

const list = route(forViewers, "get", "/reviews", {
  summary: "List the reviews, newest first",
  request: {
    query: z.object({
      repository: repositoryKeySchema.optional(),
      session_id: z.string().max(100).optional(),
      limit: countSchema(1000),
    }),
  },
  responses: answers(z.array(reviewSummarySchema)),
});

const show = route(forViewers, "get", "/reviews/{id}", {
  summary: "Get a review by its id, or by the beginning of that",
  request: { params: z.object({ id: reviewIdSchema }) },
  responses: answers(reviewSchema),
});

const history = route(forViewers, "get", "/review-history", {
  summary: "Get what a new review of a branch must know: earlier rounds, dismissals, rules and budgets",
  request: { query: placeSchema.extend({ branch: z.string().min(1).max(300) }) },
  responses: answers(
    z.object({ history: historySchema, rules: z.array(z.string()), budget_refusal: refusalSchema }),
  ),
});

const save = route(forMembers, "post", "/reviews", {
  summary: "Store a review that was made on the caller's machine. A repeat changes nothing",
  request: { body: jsonBody(reviewSchema.extend({ id: ownIdSchema })) },
  responses: answers(reviewSummarySchema),
});

const charge = route(forMembers, "post", "/reviews/{id}/usage", {
  summary: "Post what one of such a review's calls has spent. They are numbered from 1, and sent in order",
  request: {
    params: z.object({ id: ownIdSchema }),
    body: jsonBody(
      placeSchema.extend({ seq: z.int().min(1), usage: z.array(usageSchema).min(1).max(MAX_POSTED_USAGE) }),
    ),
  },
  responses: answers(
    z.object({
      cost_usd: z.string().nullable().describe("Of the review so far"),
      budget_refusal: refusalSchema,
    }),
  ),
});

/** The project that pays for a review of the repository, if any. `any` is one whose notifiers can be used. */
async function projectsFor(
  c: Context<Api>,
  { repository, project_id }: { repository: string; project_id?: string | null },
): Promise<{ payer: string | null; any: string | null }> {
  const all = await listProjects(c.var.store);
  const payer =
    all.find(({ id }) => id === project_id) ?? all.find(({ repo }) => repositoryKey(repo) === repository);
  return { payer: payer?.id ?? null, any: (payer ?? all[0])?.id ?? null };
}

export const reviewRoutes = routes()
  .openapi(list, async (c) => {
    const { repository, session_id: sessionId, limit = DEFAULT_LIMIT } = c.req.valid("query");
    return ok(c, await listReviews(c.var.store, { repository, sessionId, limit }));
  })
  .openapi(show, async (c) => ok(c, await requireReview(c.var.store, c.req.valid("param").id)))
  .openapi(history, async (c) => {
    const query = c.req.valid("query");
    const { userId } = c.var;
    const spender = { project_id: (await projectsFor(c, query)).payer, session_id: null };
    const data = {
      history: await readHistory(c.var.store, { ...query, userId }),
      rules: spender.project_id ? activeTexts(await projectOf(c, spender.project_id).listRules()) : [],
      budget_refusal: await organizationOf(c).budgetRefusal(spender),
    };
    return ok(c, data);
  })
  .openapi(save, async (c) => {
    const given = c.req.valid("json");
    const { payer } = await projectsFor(c, given);
    // Rounds go by this time, and the callers' clocks differ.
    const review = { ...given, project_id: payer, session_id: null, created_at: nowIso() };
    const db = database(c.env);
    await transact(db, saveReview(c.var.store, review, c.var.userId));
    return ok(c, summaryOf(review));
  })
  .openapi(charge, async (c) => {
    const { seq, usage, ...place } = c.req.valid("json");
    const call = { reviewId: c.req.valid("param").id, seq, usage };
    return ok(c, await chargeReview(c, call, await projectsFor(c, place)));
  });
