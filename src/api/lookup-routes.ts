import { z } from "@hono/zod-openapi";
import { Refusal } from "../core/model/refusal.ts";
import { REFERENCE_FORMS } from "../core/model/session/reference.ts";
import { sessionSchema } from "../core/model/session/session.ts";
import { parsePage } from "../core/model/web-page.ts";
import { listProjects } from "../store/projects/projects.ts";
import { forViewers } from "./auth.ts";
import { projectOf, requireSession } from "./lookup.ts";
import { answers, ok, route, routes } from "./route.ts";

const session = route(forViewers, "get", "/sessions/lookup", {
  summary: "Find a session by the beginning of its id, or by its pull request's number or URL",
  description: "The `{id}` of every route of a session takes the same forms, with the same `project_id`.",
  request: {
    query: z.object({
      reference: z.string().describe(`The session's ${REFERENCE_FORMS}`),
      project_id: z
        .union([z.string(), z.array(z.string()).max(100)])
        .optional()
        .describe("The project in which a number is read. It may be repeated"),
      intent: z
        .enum(["read", "change"])
        .default("change")
        .describe("With `read`, the only live session among several that fit is taken"),
    }),
  },
  responses: answers(sessionSchema),
});

const projects = route(forViewers, "get", "/projects/lookup", {
  summary: "List the ids of the projects that an issue's or a pull request's URL can belong to",
  request: { query: z.object({ url: z.string() }) },
  responses: answers(z.array(z.string())),
});

/** These are mounted before the routes of a session, which would take `lookup` for an id. */
export const lookupRoutes = routes()
  .openapi(session, async (c) => {
    const { reference, intent } = c.req.valid("query");
    return ok(c, await requireSession(c, reference, intent));
  })
  .openapi(projects, async (c) => {
    const page = parsePage(c.req.valid("query").url);
    if (!page) throw new Refusal(400, "url: Expected the URL of an issue or a pull request");

    const ids = (await listProjects(c.var.store)).map(({ id }) => id);
    const fits = await Promise.all(ids.map((id) => projectOf(c, id).fitOfPage(page)));
    const best = fits.includes("certain") ? "certain" : "possible";
    const fitting = ids.filter((_, index) => fits[index] === best);
    return ok(c, fitting);
  });
