import { z } from "@hono/zod-openapi";
import { auditEntrySchema } from "../../core/model/account/account.ts";
import { listAudit } from "../../store/accounts/audit.ts";
import { forAdmins } from "../auth.ts";
import { answers, countSchema, ok, route, routes } from "../route.ts";

const list = route(forAdmins, "get", "/audit", {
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
  const entries = await listAudit(c.var.store, { ...filter, limit });
  return ok(c, z.array(auditEntrySchema).parse(entries));
});
