import { routes } from "../route.ts";
import { githubAppRoutes } from "./app.ts";
import { githubInstallationRoutes } from "./installations.ts";
import { githubLinkingRoutes } from "./linking.ts";
import { githubSignInRoutes } from "./sign-in.ts";

export const githubRoutes = routes()
  .route("/", githubAppRoutes)
  .route("/", githubInstallationRoutes)
  .route("/", githubLinkingRoutes)
  .route("/", githubSignInRoutes);
