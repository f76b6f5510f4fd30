import { app } from "./api/app.ts";

export { Throttle } from "./durable/throttle.ts";
export { Organization } from "./organization/organization.ts";
export { Project } from "./project/project.ts";

export default app;
