import { z } from "zod";
import { nullIfUnavailable } from "../../retry/transient.ts";
import { timeSchema } from "../rest/fields.ts";
import type { GitLab } from "./client.ts";
import { DEVELOPER, getBranch, ownRole, readProject } from "./project.ts";

const SOON_MS = 14 * 24 * 3_600_000;

const tokenSchema = z.object({ scopes: z.array(z.string()), expires_at: timeSchema });

export async function checkToken(gitlab: GitLab, base: string): Promise<string[]> {
  const [token, project, branch] = await Promise.all([
    // An OAuth token cannot describe itself.
    gitlab.getOnce("personal_access_tokens/self", tokenSchema).catch(() => null),
    readProject(gitlab),
    getBranch(gitlab, base).catch(nullIfUnavailable),
  ]);
  if (token && !token.scopes.includes("api"))
    throw new Error(`The token lacks the api scope. It has only ${token.scopes.join(", ")}`);
  if (project.merge_requests_access_level === "disabled")
    throw new Error("Merge requests are turned off in the project's settings");

  const end = token?.expires_at ?? Number.POSITIVE_INFINITY;
  const mayNotMerge = ownRole(project) === DEVELOPER && branch?.protected && !branch.developers_can_merge;
  return [
    project.issues_access_level === "disabled" &&
      "Issues are turned off there, so they can come only from a tracker_config",
    !token && "GitLab does not show its scopes, which must include api",
    end < Date.now() + SOON_MS && `It expires on ${new Date(end).toISOString().slice(0, 10)}`,
    mayNotMerge &&
      `Developers may not merge into ${base}, so a person must. For Rondo to merge, allow that in the branch's rule, or use a Maintainer's token`,
  ].filter((limit) => typeof limit === "string");
}
