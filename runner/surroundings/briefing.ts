import type { SessionService } from "../../src/core/model/settings/policies/environment.ts";
import type { WorkspaceRecord } from "../workspaces/workspace.ts";

/** What an agent should know of the place that it runs in, for its instructions. Empty for a plain project. */
export function surroundingsBriefing(
  services: SessionService[],
  { sandbox: boundary, serviceFiles = [] }: WorkspaceRecord,
): string[] {
  const names = services.map(({ name }) => name).join(", ");
  const hosts = boundary?.grants.network.join(", ") || "no host";
  return [
    services.length > 0 &&
      `- These services are running for you, so do not start them: ${names}. Their logs are in $RONDO_LOGS. For a server of your own, use a free one of the ten ports from $RONDO_PORT.`,
    serviceFiles.length > 0 &&
      `- The services write here, so commit nothing of it but your own files: ${serviceFiles.slice(0, 30).join(", ")}.`,
    boundary &&
      `- You run in a sandbox. You can write in this folder, your home and $TMPDIR, and reach ${hosts} besides your model. If the task needs more, do not work around that: say what was refused.`,
  ].flatMap((line) => line || []);
}
