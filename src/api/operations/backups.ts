import { z } from "@hono/zod-openapi";
import { moveAway, undoMove } from "../../backup/move.ts";
import { objectKey, readObjects } from "../../backup/objects.ts";
import { describeTables, readRows } from "../../backup/rows.ts";
import { backedUpTable } from "../../backup/tables.ts";
import {
  BACKUP_FORMAT,
  BACKUP_VERSION,
  type Manifest,
  manifestSchema,
  objectKeySchema,
  objectsSchema,
  projectStateSchema,
  rowsSchema,
} from "../../core/model/project/backup.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { nowIso } from "../../store/database.ts";
import { allProjectIds } from "../../store/projects/projects.ts";
import { randomId } from "../../store/vault/secrets.ts";
import { forOwners } from "../auth.ts";
import { organizationOf, projectOf } from "../lookup.ts";
import { answers, countSchema, ERRORS, jsonBody, ok, route, routes } from "../route.ts";

const afterSchema = z.string().max(1000).optional().describe("The `next` of the page before");
const positionSchema = countSchema(Number.MAX_SAFE_INTEGER);

const begin = route(forOwners, "post", "/backups", {
  summary: "Begin a backup, and get its manifest",
  description: "With `move`, the server first stops all work on the organization's projects.",
  request: { body: jsonBody(z.object({ move: z.boolean().default(false) })) },
  responses: answers(manifestSchema),
});

const undo = route(forOwners, "delete", "/backups/move", {
  summary: "Take up the work on projects that had moved",
  responses: answers(z.object({ projects: z.array(z.string()) })),
});

const rows = route(forOwners, "get", "/backups/tables/{table}", {
  summary: "Get a page of a table's rows",
  request: {
    query: z.object({ after: positionSchema, until: positionSchema }),
  },
  responses: answers(z.object({ rows: rowsSchema, next: z.int().nullable() })),
});

const project = route(forOwners, "get", "/backups/projects/{project}", {
  summary: "Get a page of a project's live state",
  request: { query: z.object({ after: afterSchema }) },
  responses: answers(z.object({ state: projectStateSchema, next: z.string().nullable() })),
});

const objects = route(forOwners, "get", "/backups/objects", {
  summary: "Get a page of transcripts and checkpoints, and the keys of those that are too large for one",
  request: { query: z.object({ after: afterSchema }) },
  responses: answers(
    z.object({ objects: objectsSchema, large: z.array(z.string()), next: z.string().nullable() }),
  ),
});

const object = route(forOwners, "get", "/backups/object", {
  summary: "Download one stored file",
  request: { query: z.object({ key: objectKeySchema }) },
  responses: { 200: { description: "Its bytes" }, ...ERRORS },
});

export const backupRoutes = routes()
  .openapi(begin, async (c) => {
    const { userId } = c.var;
    const { move } = c.req.valid("json");
    const projects = await allProjectIds(c.var.store);
    if (move) await moveAway(c.var.store, projects);

    const manifest: Manifest = {
      format: BACKUP_FORMAT,
      version: BACKUP_VERSION,
      id: randomId(16),
      created_at: nowIso(),
      user_id: userId,
      moved: move,
      projects,
      digest_marks: await organizationOf(c).digestMarks(),
      pauses: await organizationOf(c).pauses(),
      tables: await describeTables(c.env.DB),
    };
    c.set("auditDetail", `Backup ${manifest.id}${move ? ", for a move" : ""}`);
    return ok(c, manifest);
  })
  .openapi(undo, async (c) => {
    const projects = await undoMove(c.var.store, await allProjectIds(c.var.store));
    return ok(c, { projects });
  })
  .openapi(rows, async (c) => {
    const table = backedUpTable(c.req.param("table"));
    const { after = 0, until = Number.MAX_SAFE_INTEGER } = c.req.valid("query");
    return ok(c, await readRows(c.var.store, table, { after, until }));
  })
  .openapi(project, async (c) => {
    const id = c.req.param("project");
    if (!(await allProjectIds(c.var.store)).includes(id)) throw new Refusal(404, "Project not found");
    const { after = "" } = c.req.valid("query");
    return ok(c, await projectOf(c, id).exportState(after));
  })
  .openapi(objects, async (c) => {
    const { after = "" } = c.req.valid("query");
    return ok(c, await readObjects(c.var.store, after));
  })
  .openapi(object, async (c) => {
    const { key } = c.req.valid("query");
    const found = await c.env.BUCKET.get(objectKey(c.var.store, key));
    if (!found) throw new Refusal(404, `No file is stored as ${key}`);
    return new Response(found.body, { headers: { "content-type": "application/octet-stream" } });
  });
