import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import type { Plan } from "../../core/backlog/board/state.ts";
import {
  type IssueFolder,
  importCountsSchema,
  importPageSchema,
  issueFolderSchema,
  MAX_PAGE_ISSUES,
  MAX_PAGE_PLANS,
  type PlanFile,
} from "../../core/model/backlog/gh-worker.ts";
import { pageOfItems } from "../../store/backlog/items.ts";
import { plansOfItems, readPlanText } from "../../store/backlog/plans.ts";
import { forMembers, forViewers } from "../auth.ts";
import { projectOf, requireProject } from "../lookup.ts";
import { type Api, answers, jsonBody, ok, route, routes } from "../route.ts";

const give = route(forViewers, "get", "/projects/{id}/gh-worker", {
  summary: "Get a page of issues with their plans, as gh-worker keeps them",
  request: { query: z.object({ after: z.string().default("") }) },
  responses: answers(z.object({ folders: z.array(issueFolderSchema), next: z.string().nullable() })),
});

const take = route(forMembers, "post", "/projects/{id}/gh-worker", {
  summary: "Import a page of gh-worker's issues and plans. Repeating it changes nothing",
  request: { body: jsonBody(importPageSchema) },
  responses: answers(importCountsSchema),
});

/** gh-worker takes the last name for the latest plan, so two of one second are named a second apart. */
function fileNames(plans: Plan[]): string[] {
  let lastMs = 0;
  return plans.map(({ file, created_at }) => {
    if (file) return file;
    lastMs = Math.max(Date.parse(created_at), lastMs + 1000);
    return `plan-${new Date(lastMs).toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-")}`;
  });
}

function filesOf(c: Context<Api>, plans: Plan[]): Promise<PlanFile[]> {
  const names = fileNames(plans);
  return Promise.all(
    plans.map(async (plan, index) => ({
      name: names[index] ?? "",
      text: await readPlanText(c.var.store, plan),
      metadata: plan.metadata,
    })),
  );
}

export const ghWorkerRoutes = routes()
  .openapi(give, async (c) => {
    const { id: projectId } = await requireProject(c, c.req.param("id"), { archivedToo: true });
    const { after } = c.req.valid("query");
    const items = await pageOfItems({ ...c.var.store, projectId }, after, MAX_PAGE_ISSUES);
    const ids = items.map(({ id }) => id);
    const plans = await plansOfItems(c.var.store, ids);

    const folders: IssueFolder[] = [];
    for (const { id, issue } of items) {
      if (folders.flatMap((folder) => folder.plans).length >= MAX_PAGE_PLANS) break;
      const own = plans.filter(({ item_id }) => item_id === id);
      folders.push({ issue, plans: await filesOf(c, own) });
    }
    const isLast = items.length < MAX_PAGE_ISSUES && folders.length === items.length;
    return ok(c, { folders, next: isLast ? null : (items[folders.length - 1]?.id ?? null) });
  })
  .openapi(take, async (c) => {
    const { id } = await requireProject(c);
    return ok(c, await projectOf(c, id).importFolders(c.req.valid("json")));
  });
