import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import type { DecisionAnswer } from "../../core/backlog/answer.ts";
import {
  approvalSchema,
  type Decision,
  decisionSchema,
  rejectionSchema,
} from "../../core/model/backlog/decision.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { listDecisions, requireDecision } from "../../store/backlog/decisions.ts";
import { requireItem } from "../../store/backlog/items.ts";
import { forMembers, forViewers } from "../auth.ts";
import { projectOf } from "../lookup.ts";
import { type Api, answers, jsonBody, ok, route, routes } from "../route.ts";
import { actorOf, command, listFilter, listQuery, prefixParams } from "./request.ts";

const list = route(forViewers, "get", "/decisions", {
  summary: "List the open decisions, oldest first",
  request: { query: listQuery("Also those that are closed, and the newest first", 200) },
  responses: answers(z.array(decisionSchema)),
});

const get = route(forViewers, "get", "/decisions/{id}", {
  summary: "Get a decision",
  request: { params: prefixParams },
  responses: answers(decisionSchema),
});

const approve = route(forMembers, "post", "/decisions/{id}/approve", {
  summary: "Approve a decision. One that is no longer open gets 409",
  request: { params: prefixParams, body: jsonBody(approvalSchema) },
  responses: answers(decisionSchema),
});

const reject = route(forMembers, "post", "/decisions/{id}/reject", {
  summary: "Reject a decision, with a reason that steers the next try",
  request: { params: prefixParams, body: jsonBody(rejectionSchema) },
  responses: answers(decisionSchema),
});

function find(c: Context<Api>, id = c.req.param("id") ?? ""): Promise<Decision> {
  return requireDecision(c.var.store, id);
}

function requireOpen({ id, status, decided_by }: Decision): void {
  if (status === "open") return;
  throw new Refusal(409, `Decision ${id} has been ${status}${decided_by ? ` by ${decided_by}` : ""}`);
}

async function answer(c: Context<Api>, decision: Decision, given: DecisionAnswer): Promise<Decision> {
  const { id, project_id, item_id: itemId } = decision;
  requireOpen(decision);
  const input = { type: "answer", decisionId: id, answer: given } as const;
  const answering: Promise<unknown> =
    decision.kind === "rule_proposal"
      ? projectOf(c, project_id).commandRules({ ...input, by: actorOf(c) })
      : command(c, project_id, { ...input, itemId });
  await answering.catch(async (error) => {
    // Whoever came second is told who came first, if the record has that yet.
    if (error instanceof Refusal && error.code === 409) requireOpen(await find(c, id));
    throw error;
  });
  return find(c, id);
}

export const decisionRoutes = routes()
  .openapi(list, async (c) => {
    const filter = await listFilter(c, c.req.valid("query"));
    return ok(c, await listDecisions(c.var.store, filter));
  })
  .openapi(get, async (c) => ok(c, await find(c)))
  .openapi(approve, async (c) => {
    const decision = await find(c);
    const approval = c.req.valid("json");
    const place = { ...c.var.store, projectId: decision.project_id };
    const named = approval.items?.map(async (key) => (await requireItem(place, key)).id);
    const items = named && (await Promise.all(named));
    return ok(c, await answer(c, decision, { status: "approved", ...approval, items }));
  })
  .openapi(reject, async (c) =>
    ok(c, await answer(c, await find(c), { status: "rejected", ...c.req.valid("json") })),
  );
