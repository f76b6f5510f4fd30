import { routes } from "../route.ts";
import { decisionRoutes } from "./decisions.ts";
import { ghWorkerRoutes } from "./gh-worker.ts";
import { intakeRoutes } from "./intake.ts";
import { itemRoutes } from "./items.ts";
import { orchestratorRoutes } from "./orchestrator.ts";
import { planRoutes } from "./plans.ts";
import { ruleRoutes } from "./rules.ts";

export const backlogRoutes = routes()
  .route("/", intakeRoutes)
  .route("/", itemRoutes)
  .route("/", planRoutes)
  .route("/", decisionRoutes)
  .route("/", ruleRoutes)
  .route("/", orchestratorRoutes)
  .route("/", ghWorkerRoutes);
