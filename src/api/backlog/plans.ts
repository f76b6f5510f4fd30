import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import type { PlanCommand } from "../../core/backlog/items/plan-commands.ts";
import { rejectionSchema } from "../../core/model/backlog/decision.ts";
import {
  editedDraftSchema,
  executePlanSchema,
  type PlanView,
  planSchema,
  taskIdSchema,
} from "../../core/model/backlog/plan.ts";
import { requireItem } from "../../store/backlog/items.ts";
import { listPlans, readPlanText, requirePlan } from "../../store/backlog/plans.ts";
import { forMembers, forViewers } from "../auth.ts";
import { type Api, answers, jsonBody, ok, route, routes } from "../route.ts";
import { command, listFilter, listQuery, prefixParams } from "./request.ts";

const list = route(forViewers, "get", "/plans", {
  summary: "List the active plans, newest first",
  request: {
    query: listQuery("Also earlier versions, and plans that are completed", 200).extend({
      item_id: z.string().optional(),
    }),
  },
  responses: answers(z.array(planSchema)),
});

const get = route(forViewers, "get", "/plans/{id}", {
  summary: "Get a plan, with its text in Markdown",
  request: { params: prefixParams },
  responses: answers(planSchema.extend({ text: z.string().nullable() })),
});

function action<Name extends string, Body extends object>(name: Name, summary: string, body: Body) {
  return route(forMembers, "post", `/plans/{id}/${name}`, {
    summary,
    request: { params: prefixParams, ...body },
    responses: answers(planSchema),
  });
}

const approve = action("approve", "Approve a draft", {});
const reject = action("reject", "Have a draft planned anew. The answer is the new version", {
  body: jsonBody(rejectionSchema),
});
const edit = action("edit", "Replace a draft's tasks. The answer is the new version", {
  body: jsonBody(editedDraftSchema),
});
const execute = action("execute", "Run an approved plan", { body: jsonBody(executePlanSchema) });
const retry = action("retry", "Go on from the task that has failed", {});
const skipTask = action("skip-task", "Go on without a task", {
  body: jsonBody(z.strictObject({ task_id: taskIdSchema })),
});
const gateApprove = action("gate-approve", "Let a finished plan through its gate", {});

/** Resolves to the work item's latest version. */
async function act(c: Context<Api>, given: PlanCommand): Promise<PlanView> {
  const { id, item_id, project_id } = await requirePlan(c.var.store, c.req.param("id") ?? "");
  await command(c, project_id, { type: "plan", itemId: item_id, planId: id, command: given });
  const { plan_id } = await requireItem(c.var.store, item_id);
  return requirePlan(c.var.store, plan_id ?? id);
}

export const planRoutes = routes()
  .openapi(list, async (c) => {
    const query = c.req.valid("query");
    const filter = { ...(await listFilter(c, query)), itemId: query.item_id };
    return ok(c, await listPlans(c.var.store, filter));
  })
  .openapi(get, async (c) => {
    const plan = await requirePlan(c.var.store, c.req.valid("param").id);
    return ok(c, { ...plan, text: await readPlanText(c.var.store, plan) });
  })
  .openapi(approve, async (c) => ok(c, await act(c, { type: "approve" })))
  .openapi(reject, async (c) => ok(c, await act(c, { type: "reject", ...c.req.valid("json") })))
  .openapi(edit, async (c) => ok(c, await act(c, { type: "edit", draft: c.req.valid("json") })))
  .openapi(execute, async (c) => ok(c, await act(c, { type: "execute", ...c.req.valid("json") })))
  .openapi(retry, async (c) => ok(c, await act(c, { type: "retry" })))
  .openapi(skipTask, async (c) =>
    ok(c, await act(c, { type: "skip_task", taskId: c.req.valid("json").task_id })),
  )
  .openapi(gateApprove, async (c) => ok(c, await act(c, { type: "gate_approve" })));
