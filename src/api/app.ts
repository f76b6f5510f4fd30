import { Refusal } from "../core/model/refusal.ts";
import { appWebhookRoutes } from "../webhooks/github/app.ts";
import { projectWebhookRoutes } from "../webhooks/projects.ts";
import { accountRoutes } from "./accounts/index.ts";
import { backlogRoutes } from "./backlog/index.ts";
import { backupRoutes } from "./backups.ts";
import { configRoutes } from "./config.ts";
import { costRoutes } from "./costs.ts";
import { dismissalRoutes } from "./dismissals.ts";
import { answerError } from "./errors.ts";
import { eventRoutes } from "./events.ts";
import { forecastRoutes } from "./forecasts.ts";
import { githubRoutes } from "./github/routes.ts";
import { keyRoutes } from "./keys.ts";
import { limitBody } from "./limits.ts";
import { metricRoutes } from "./metrics.ts";
import { notifierRoutes } from "./notifiers.ts";
import { allowOrigins, refuseForeignHost } from "./origins.ts";
import { projectFactRoutes } from "./project-facts.ts";
import { projectRoutes } from "./projects.ts";
import { identifyRequest } from "./request-id.ts";
import { restoreRoutes } from "./restores.ts";
import { reviewRoutes } from "./reviews.ts";
import { routes } from "./route.ts";
import { runnerJobRoutes } from "./runner-jobs.ts";
import { runnerLinkRoutes } from "./runner-link.ts";
import { checkProtocol } from "./runner-protocol.ts";
import { runnerRoutes } from "./runners.ts";
import { sessionCommandRoutes } from "./session-commands.ts";
import { sessionWorkRoutes } from "./session-work.ts";
import { sessionRoutes } from "./sessions.ts";
import { setupRoutes } from "./setup.ts";
import { transcriptRoutes } from "./transcripts.ts";

const v1 = routes()
  .route("/", setupRoutes)
  .route("/", accountRoutes)
  .route("/", sessionRoutes)
  .route("/", sessionCommandRoutes)
  .route("/", sessionWorkRoutes)
  .route("/", transcriptRoutes)
  .route("/", eventRoutes)
  .route("/", projectRoutes)
  .route("/", projectFactRoutes)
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
