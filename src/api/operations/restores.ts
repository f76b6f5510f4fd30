import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { addObject } from "../../backup/objects.ts";
import { openRestore, type Restore, requireRestore } from "../../backup/progress.ts";
import { finishRestore, requireUnfinished, restorePage } from "../../backup/restore.ts";
import { backedUpTable, requireColumns } from "../../backup/tables.ts";
import {
  backupIdSchema,
  manifestSchema,
  objectKeySchema,
  pageSchema,
} from "../../core/model/project/backup.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { listProjects } from "../../store/projects/projects.ts";
import { forOwners } from "../auth.ts";
import { type Api, answers, jsonBody, ok, rawBody, route, routes } from "../route.ts";

const params = z.object({ backup: backupIdSchema });

const begin = route(forOwners, "post", "/restores", {
  summary: "Begin to restore a backup, or find how far that has come",
  request: { body: jsonBody(manifestSchema) },
  responses: answers(z.object({ pages: z.int().describe("How many are restored"), finished: z.boolean() })),
});

const page = route(forOwners, "put", "/restores/{backup}/pages/{number}", {
  summary: "Restore the next page of a backup",
  request: {
    params: params.extend({ number: z.string().regex(/^\d{1,9}$/, "Expected a whole number") }),
    body: jsonBody(pageSchema),
  },
  responses: answers(z.literal("stored")),
});

const object = route(forOwners, "put", "/restores/{backup}/object", {
  summary: "Restore one file that is too large for a page",
  ...rawBody("application/octet-stream"),
  request: { params, query: z.object({ key: objectKeySchema }) },
  responses: answers(z.literal("stored")),
});

const finish = route(forOwners, "post", "/restores/{backup}/finish", {
  summary: "Count the restored ledger into the budgets, and take up the live sessions",
  request: { params },
  responses: answers(
    z.object({ unconfigured: z.array(z.string()).describe("Projects that wait for the configuration") }),
  ),
});

function restoreOf(c: Context<Api>): Promise<Restore> {
  return requireRestore(c.var.store, c.req.param("backup") ?? "");
}

export const restoreRoutes = routes()
  .openapi(begin, async (c) => {
    const manifest = c.req.valid("json");
    for (const { name, columns } of manifest.tables) requireColumns(backedUpTable(name), columns);
    const { userId } = c.var;
    const { pages, finished_at } = await openRestore(c.var.store, userId, manifest);
    c.set("auditDetail", `Backup ${manifest.id} of ${manifest.created_at}`);
    return ok(c, { pages, finished: finished_at !== null });
  })
  .openapi(page, async (c) => {
    const { number } = c.req.valid("param");
    const restore = await restoreOf(c);
    await restorePage(c.env, restore, Number(number), c.req.valid("json"));
    return ok(c, "stored");
  })
  .openapi(object, async (c) => {
    requireUnfinished(await restoreOf(c));
    const { body } = c.req.raw;
    if (!body || !Number(c.req.header("content-length")))
      throw new Refusal(400, "A file needs a body and its Content-Length");
    await addObject(c.var.store, c.req.valid("query").key, body);
    return ok(c, "stored");
  })
  .openapi(finish, async (c) => {
    const waiting = await finishRestore(c.env, await restoreOf(c));
    const unconfigured = (await listProjects(c.var.store)).filter(({ id }) => waiting.includes(id));
    return ok(c, { unconfigured: unconfigured.map(({ name }) => name) });
  });
