import { createRoute, z } from "@hono/zod-openapi";
import { auditEntrySchema } from "../../core/model/account/account.ts";
import { listAudit } from "../../store/audit.ts";
import { database } from "../../store/database.ts";
import { forAdmins } from "../auth.ts";
import { answers, countSchema, routes } from "../route.ts";

const list = createRoute({
  ...forAdmins,
  method: "get",
  path: "/audit",
  summary: "List who did what, newest first",
  request: {
    query: z.object({
      user: z.string().optional().describe("A user's id or name"),
      before: countSchema(Number.MAX_SAFE_INTEGER).describe("Only entries with a lower `seq`"),
      limit: countSchema(1000),
    }),
  },
  responses: answers(z.array(auditEntrySchema)),
});

export const auditRoutes = routes().openapi(list, async (c) => {
  const { limit = 100, ...filter } = c.req.valid("query");
  const entries = await listAudit(database(c.env), c.var.organizationId, { ...filter, limit });
  return c.json({ data: entries.map((entry) => auditEntrySchema.parse(entry)) }, 200);
});
