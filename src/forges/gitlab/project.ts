import { z } from "zod";
import { repositoryUrl } from "../../core/model/live/place.ts";
import { errorMessage, isUnavailable } from "../../retry/transient.ts";
import type { Forge } from "../forge.ts";
import type { CommitHistory } from "../history.ts";
import { namingAccessTo, nullIfAbsent } from "../rest/errors.ts";
import type { GitLab } from "./client.ts";

/** The lowest role that may push. */
export const DEVELOPER = 30;

const roleSchema = z.object({ access_level: z.number() }).nullish();

const projectSchema = z.object({
  id: z.number(),
  web_url: z.string(),
  default_branch: z.string().nullish(),
  visibility: z.string().optional(),
  issues_access_level: z.string().optional(),
  merge_requests_access_level: z.string().optional(),
  squash_option: z.string().nullish(),
  merge_trains_enabled: z.boolean().nullish(),
  permissions: z.object({ project_access: roleSchema, group_access: roleSchema }).nullish(),
});

export function readProject(gitlab: GitLab, maxAgeMs = 0): Promise<z.infer<typeof projectSchema>> {
  return gitlab.get("", projectSchema, maxAgeMs);
}

/** Null when it is not shown, as for an administrator or for a member of a group that was invited. */
export function ownRole({ permissions }: z.infer<typeof projectSchema>): number | null {
  const roles = [permissions?.project_access ?? [], permissions?.group_access ?? []].flat();
  return roles.length > 0 ? Math.max(...roles.map(({ access_level }) => access_level)) : null;
}

export async function getRepository(gitlab: GitLab): ReturnType<Forge["getRepository"]> {
  const project = await readProject(gitlab);
  const role = ownRole(project);
  return {
    seen: { api: await gitlab.origin(), id: String(project.id), url: project.web_url },
    defaultBranch: project.default_branch ?? null,
    canPush: role === null ? null : role >= DEVELOPER,
    isPublic: project.visibility !== "private",
  };
}

export async function idBehind(gitlab: GitLab, url: string): Promise<string | null> {
  // A server may be installed under a path, which is no part of a project's name.
  const root = new URL(gitlab.repository.api_url).pathname.replace(/api\/v4$/, "");
  const name = new URL(repositoryUrl(url)).pathname.slice(root.length);
  return (await gitlab.getIfAllowed(gitlab.pathOf(name), projectSchema))?.id.toString() ?? null;
}

const commitSchema = z.object({ id: z.string() }).transform(({ id }) => id);
const branchSchema = z.object({
  name: z.string(),
  protected: z.boolean(),
  developers_can_merge: z.boolean().nullish(),
  commit: commitSchema,
});

export function getBranch(gitlab: GitLab, name: string): Promise<z.infer<typeof branchSchema>> {
  return gitlab.get(`/repository/branches/${encodeURIComponent(name)}`, branchSchema);
}

export async function findBranch(gitlab: GitLab, name: string): ReturnType<Forge["findBranch"]> {
  try {
    const branch = await getBranch(gitlab, name);
    return { name: branch.name, isProtected: branch.protected };
  } catch (error) {
    if (!isUnavailable(error)) throw error;
    return /branch not found/i.test(errorMessage(error)) ? "missing" : null;
  }
}

/** GitLab answers 404 for commits that share no history, and 400 for one that it does not know. */
function findMergeBase(gitlab: GitLab, one: string, other: string): Promise<string | null> {
  return gitlab
    .getOnce(`/repository/merge_base?refs%5B%5D=${one}&refs%5B%5D=${other}`, commitSchema)
    .catch((error: unknown) => (/could not find ref/i.test(errorMessage(error)) ? null : nullIfAbsent(error)))
    .catch(namingAccessTo("the history of the base"));
}

export function historyOf(gitlab: GitLab): CommitHistory {
  return {
    mergeBase: (one, other) =>
      gitlab.remember(`merge-base/${one}/${other}`, Number.POSITIVE_INFINITY, () =>
        findMergeBase(gitlab, one, other),
      ),
    commitsOf: (pull) =>
      gitlab.list(`/merge_requests/${pull}/commits`, z.array(commitSchema)).catch(nullIfAbsent),
  };
}
