import { Refusal } from "../core/model/refusal.ts";
import { appWebhookRoutes } from "../webhooks/github/app.ts";
import { projectWebhookRoutes } from "../webhooks/projects.ts";
import { accountRoutes } from "./accounts/index.ts";
import { setupRoutes } from "./accounts/setup.ts";
import { backlogRoutes } from "./backlog/index.ts";
import { githubRoutes } from "./github/routes.ts";
import { lookupRoutes } from "./lookup-routes.ts";
import { answerError } from "./middleware/errors.ts";
import { limitBody } from "./middleware/limits.ts";
import { allowOrigins, refuseForeignHost } from "./middleware/origins.ts";
import { identifyRequest } from "./middleware/request-id.ts";
import { costRoutes } from "./money/costs.ts";
import { forecastRoutes } from "./money/forecasts.ts";
import { backupRoutes } from "./operations/backups.ts";
import { keyRoutes } from "./operations/keys.ts";
import { metricRoutes } from "./operations/metrics.ts";
import { restoreRoutes } from "./operations/restores.ts";
import { configRoutes } from "./projects/config.ts";
import { projectFactRoutes } from "./projects/facts.ts";
import { notifierRoutes } from "./projects/notifiers.ts";
import { pauseRoutes } from "./projects/pauses.ts";
import { projectRoutes } from "./projects/projects.ts";
import { scheduleRoutes } from "./projects/schedules.ts";
import { dismissalRoutes } from "./reviews/dismissals.ts";
import { reviewRoutes } from "./reviews/reviews.ts";
import { routes } from "./route.ts";
import { runnerJobRoutes } from "./runners/jobs.ts";
import { runnerLinkRoutes } from "./runners/link.ts";
import { checkProtocol } from "./runners/protocol.ts";
import { runnerRoutes } from "./runners/runners.ts";
import { checkoutRoutes } from "./sessions/checkouts.ts";
import { sessionCommandRoutes } from "./sessions/commands.ts";
import { digestRoutes } from "./sessions/digest.ts";
import { eventRoutes } from "./sessions/events.ts";
import { sessionRoutes } from "./sessions/sessions.ts";
import { transcriptRoutes } from "./sessions/transcripts.ts";
import { sessionWorkRoutes } from "./sessions/work.ts";

const v1 = routes()
  .route("/", setupRoutes)
  .route("/", accountRoutes)
  .route("/", lookupRoutes)
  .route("/", sessionRoutes)
  .route("/", sessionCommandRoutes)
  .route("/", sessionWorkRoutes)
  .route("/", checkoutRoutes)
  .route("/", transcriptRoutes)
  .route("/", eventRoutes)
  .route("/", projectRoutes)
  .route("/", projectFactRoutes)
  .route("/", pauseRoutes)
  .route("/", scheduleRoutes)
  .route("/", digestRoutes)
  .route("/", configRoutes)
  .route("/", costRoutes)
  .route("/", forecastRoutes)
  .route("/", reviewRoutes)
  .route("/", dismissalRoutes)
  .route("/", backlogRoutes)
  .route("/", notifierRoutes)
  .route("/", metricRoutes)
  .route("/", keyRoutes)
  .route("/", backupRoutes)
  .route("/", restoreRoutes)
  .route("/", runnerRoutes)
  .route("/", runnerLinkRoutes)
  .route("/", runnerJobRoutes)
  .route("/", githubRoutes)
  .route("/", appWebhookRoutes)
  .route("/", projectWebhookRoutes);

/** What the typed client is made from. */
export type Routes = typeof v1;

export const app = routes();

app.use(identifyRequest, allowOrigins, limitBody, refuseForeignHost);
app.use("/api/v1/runner/*", checkProtocol);
app.route("/api/v1", v1);
app.onError(answerError);
app.notFound((c) => {
  // A local server's pages come through here, so that the Host check covers them too.
  if (c.env.ASSETS && !c.req.path.startsWith("/api/")) return c.env.ASSETS.fetch(c.req.raw);
  return answerError(new Refusal(404, `No route for ${c.req.method} ${c.req.path}`), c);
});

app.openAPIRegistry.registerComponent("securitySchemes", "token", { type: "http", scheme: "bearer" });
app.openAPIRegistry.registerPath({
  method: "get",
  path: "/api/v1/openapi.json",
  summary: "Get this document",
  security: [],
  "x-role": "anybody",
  responses: { 200: { description: "The OpenAPI document" } },
});
app.doc31("/api/v1/openapi.json", { openapi: "3.1.0", info: { title: "Rondo", version: "1" } });
