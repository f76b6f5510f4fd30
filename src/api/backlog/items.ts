import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { approveItemSchema, type ItemView, itemSchema } from "../../core/model/backlog/item.ts";
import { listItems, requireItem } from "../../store/backlog/items.ts";
import { forMembers, forViewers } from "../auth.ts";
import { projectIdOf } from "../lookup.ts";
import { type Api, answers, jsonBody, ok, route, routes } from "../route.ts";
import { command, listFilter, listQuery, prefixParams } from "./request.ts";

const request = {
  params: prefixParams,
  query: z.object({ project_id: z.string().optional().describe("Where an issue's number is not enough") }),
};

const list = route(forViewers, "get", "/items", {
  summary: "List the active work items, oldest first, without their issues' bodies",
  request: { query: listQuery("Also those that are completed, failed, skipped or no longer eligible", 1000) },
  responses: answers(z.array(itemSchema)),
});

const get = route(forViewers, "get", "/items/{id}", {
  summary: "Get a work item by its id, the beginning of that, or its issue",
  request,
  responses: answers(itemSchema),
});

const approve = route(forMembers, "post", "/items/{id}/approve", {
  summary: "Start a session on a work item, or have it planned",
  request: { ...request, body: jsonBody(approveItemSchema) },
  responses: answers(itemSchema),
});

const skip = route(forMembers, "post", "/items/{id}/skip", {
  summary: "Mark a work item as not worth doing",
  request,
  responses: answers(itemSchema),
});

async function find(c: Context<Api>, key = c.req.param("id") ?? ""): Promise<ItemView> {
  const projectId = await projectIdOf(c, c.req.query("project_id"));
  return requireItem({ ...c.var.store, projectId }, key);
}

export const itemRoutes = routes()
  .openapi(list, async (c) => {
    const filter = { ...(await listFilter(c, c.req.valid("query"))), ...c.var.store };
    return ok(c, await listItems(filter));
  })
  .openapi(get, async (c) => ok(c, await find(c)))
  .openapi(approve, async (c) => {
    const { id, project_id } = await find(c);
    await command(c, project_id, { type: "approve_item", itemId: id, approval: c.req.valid("json") });
    return ok(c, await find(c, id));
  })
  .openapi(skip, async (c) => {
    const { id, project_id } = await find(c);
    await command(c, project_id, { type: "skip_item", itemId: id });
    return ok(c, await find(c, id));
  });
