import { createRoute, z } from "@hono/zod-openapi";
import { forecastSchema, sessionForecastSchema, unusualSchema } from "../core/model/money/cost.ts";
import { findUnusual, forecast, forecastSession } from "../core/model/money/forecast.ts";
import { database } from "../store/database.ts";
import { listEnded, listSessions } from "../store/sessions.ts";
import { forViewers } from "./auth.ts";
import { requireProject, requireSession } from "./lookup.ts";
import { answers, routes } from "./route.ts";

/** Recent enough to reflect the project's present agent and prices. */
const HISTORY = 200;
const MAX_LIVE = 1000;

const params = z.object({ id: z.string() });

const ofProject = createRoute({
  ...forViewers,
  method: "get",
  path: "/projects/{id}/forecast",
  summary: "Predict a new session's cost, duration and outcome, and flag the live ones that are unusual",
  request: { params },
  responses: answers(
    forecastSchema.extend({ flagged: z.array(z.object({ session_id: z.string(), unusual: unusualSchema })) }),
  ),
});

const ofSession = createRoute({
  ...forViewers,
  method: "get",
  path: "/sessions/{id}/forecast",
  summary: "Predict what a session will yet cost, and say whether it is unusual",
  request: { params },
  responses: answers(sessionForecastSchema),
});

export const forecastRoutes = routes()
  .openapi(ofProject, async (c) => {
    const [db, { organizationId }] = [database(c.env), c.var];
    const { id: projectId } = await requireProject(c, c.req.valid("param").id);
    const history = await listEnded(db, organizationId, projectId, HISTORY);
    const live = await listSessions(db, organizationId, { projectId, includeEnded: false, limit: MAX_LIVE });
    const flagged = live
      .map((session) => ({ session_id: session.id, unusual: findUnusual(session, history, Date.now()) }))
      .filter(({ unusual }) => unusual.length > 0);
    return c.json({ data: { ...forecast(history), flagged } }, 200);
  })
  .openapi(ofSession, async (c) => {
    const session = await requireSession(c, c.req.valid("param").id);
    const history = await listEnded(database(c.env), c.var.organizationId, session.project_id, HISTORY);
    return c.json({ data: forecastSession(session, history, Date.now()) }, 200);
  });
