import { z } from "@hono/zod-openapi";
import { resealPage } from "../../store/vault/rotation.ts";
import { keyIds } from "../../store/vault/vault.ts";
import { forOperator } from "../auth.ts";
import { answers, jsonBody, ok, route, routes } from "../route.ts";

const cursorSchema = z.string().regex(/^\d{1,4}-\d{1,15}$/, "Expected the `next` of an earlier answer");

const reseal = route(forOperator, "post", "/keys/reseal", {
  summary: "Seal a page of the deployment's credentials with the newest encryption key",
  description: "Repeat it with `next` as `after`, until that is null.",
  request: { body: jsonBody(z.object({ after: cursorSchema.optional() })) },
  responses: answers(
    z.object({
      key_ids: z.array(z.string()).describe("Newest first"),
      resealed: z.int(),
      unreadable: z.array(z.object({ place: z.string(), reason: z.string() })),
      next: z.string().nullable(),
    }),
  ),
});

export const keyRoutes = routes().openapi(reseal, async (c) => {
  const key_ids = await keyIds(c.env);
  return ok(c, { key_ids, ...(await resealPage(c.env, c.req.valid("json").after)) });
});
