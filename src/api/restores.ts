import { createRoute, z } from "@hono/zod-openapi";
import { addObject } from "../backup/objects.ts";
import { openRestore, requireRestore } from "../backup/progress.ts";
import { finishRestore, requireUnfinished, restorePage } from "../backup/restore.ts";
import { backedUpTable, requireColumns } from "../backup/tables.ts";
import { backupIdSchema, manifestSchema, objectKeySchema, pageSchema } from "../core/model/project/backup.ts";
import { Refusal } from "../core/model/refusal.ts";
import { database } from "../store/database.ts";
import { listProjects } from "../store/projects.ts";
import { forOwners } from "./auth.ts";
import { answers, jsonBody, rawBody, routes } from "./route.ts";

const params = z.object({ backup: backupIdSchema });

const begin = createRoute({
  ...forOwners,
  method: "post",
  path: "/restores",
  summary: "Begin to restore a backup, or find how far that has come",
  request: { body: jsonBody(manifestSchema) },
  responses: answers(z.object({ pages: z.int().describe("How many are restored"), finished: z.boolean() })),
});

const page = createRoute({
  ...forOwners,
  method: "put",
  path: "/restores/{backup}/pages/{number}",
  summary: "Restore the next page of a backup",
  request: {
    params: params.extend({ number: z.string().regex(/^\d{1,9}$/, "Expected a whole number") }),
    body: jsonBody(pageSchema),
  },
  responses: answers(z.literal("stored")),
});

const object = createRoute({
  ...forOwners,
  method: "put",
  path: "/restores/{backup}/object",
  summary: "Restore one file that is too large for a page",
  ...rawBody("application/octet-stream"),
  request: { params, query: z.object({ key: objectKeySchema }) },
  responses: answers(z.literal("stored")),
});

const finish = createRoute({
  ...forOwners,
  method: "post",
  path: "/restores/{backup}/finish",
  summary: "Count the restored ledger into the budgets, and take up the live sessions",
  request: { params },
  responses: answers(
    z.object({ unconfigured: z.array(z.string()).describe("Projects that wait for the configuration") }),
  ),
});

export const restoreRoutes = routes()
  .openapi(begin, async (c) => {
    const manifest = c.req.valid("json");
    for (const { name, columns } of manifest.tables) requireColumns(backedUpTable(name), columns);
    const { pages, finished_at } = await openRestore(
      database(c.env),
      c.var.organizationId,
      c.var.userId,
      manifest,
    );
    c.set("auditDetail", `Backup ${manifest.id} of ${manifest.created_at}`);
    return c.json({ data: { pages, finished: finished_at !== null } }, 200);
  })
  .openapi(page, async (c) => {
    const { backup, number } = c.req.valid("param");
    const restore = await requireRestore(database(c.env), c.var.organizationId, backup);
    await restorePage(c.env, restore, Number(number), c.req.valid("json"));
    return c.json({ data: "stored" as const }, 200);
  })
  .openapi(object, async (c) => {
    const { organizationId } = c.var;
    requireUnfinished(await requireRestore(database(c.env), organizationId, c.req.valid("param").backup));
    const { body } = c.req.raw;
    if (!body || !Number(c.req.header("content-length")))
      throw new Refusal(400, "A file needs a body and its Content-Length");
    await addObject(c.env.BUCKET, organizationId, c.req.valid("query").key, body);
    return c.json({ data: "stored" as const }, 200);
  })
  .openapi(finish, async (c) => {
    const [db, { organizationId }] = [database(c.env), c.var];
    const waiting = await finishRestore(
      c.env,
      await requireRestore(db, organizationId, c.req.valid("param").backup),
    );
    const unconfigured = (await listProjects(db, organizationId)).filter(({ id }) => waiting.includes(id));
    return c.json({ data: { unconfigured: unconfigured.map(({ name }) => name) } }, 200);
  });
