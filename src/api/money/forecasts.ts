import { z } from "@hono/zod-openapi";
import { forecastSchema, sessionForecastSchema, unusualSchema } from "../../core/model/money/cost.ts";
import { findUnusual, forecast, forecastSession } from "../../core/model/money/forecast.ts";
import { listEnded, listSessions } from "../../store/sessions/sessions.ts";
import { forViewers } from "../auth.ts";
import { requireProject, requireSession } from "../lookup.ts";
import { answers, ok, route, routes } from "../route.ts";

/** Recent enough to reflect the project's present agent and prices. */
const HISTORY = 200;
const MAX_LIVE = 1000;

const ofProject = route(forViewers, "get", "/projects/{id}/forecast", {
  summary: "Predict a new session's cost, duration and outcome, and flag the live ones that are unusual",
  responses: answers(
    forecastSchema.extend({ flagged: z.array(z.object({ session_id: z.string(), unusual: unusualSchema })) }),
  ),
});

const ofSession = route(forViewers, "get", "/sessions/{id}/forecast", {
  summary: "Predict what a session will yet cost, and say whether it is unusual",
  responses: answers(sessionForecastSchema),
});

export const forecastRoutes = routes()
  .openapi(ofProject, async (c) => {
    const { id: projectId } = await requireProject(c);
    const history = await listEnded(c.var.store, projectId, HISTORY);
    const live = await listSessions(c.var.store, { projectId, includeEnded: false, limit: MAX_LIVE });
    const flagged = live
      .map((session) => ({ session_id: session.id, unusual: findUnusual(session, history, Date.now()) }))
      .filter(({ unusual }) => unusual.length > 0);
    return ok(c, { ...forecast(history), flagged });
  })
  .openapi(ofSession, async (c) => {
    const session = await requireSession(c);
    const history = await listEnded(c.var.store, session.project_id, HISTORY);
    return ok(c, forecastSession(session, history, Date.now()));
  });
