import { routes } from "../route.ts";
import { auditRoutes } from "./audit.ts";
import { deviceRoutes } from "./device.ts";
import { forgeAccountRoutes } from "./forge-accounts.ts";
import { identityRoutes } from "./identity.ts";
import { invitationRoutes } from "./invitations.ts";
import { memberRoutes } from "./members.ts";
import { organizationRoutes } from "./organizations.ts";
import { tokenRoutes } from "./tokens.ts";

export const accountRoutes = routes()
  .route("/", identityRoutes)
  .route("/", deviceRoutes)
  .route("/", organizationRoutes)
  .route("/", memberRoutes)
  .route("/", forgeAccountRoutes)
  .route("/", invitationRoutes)
  .route("/", tokenRoutes)
  .route("/", auditRoutes);
