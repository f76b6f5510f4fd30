import { z } from "zod";
import { nameIn } from "../../core/model/live/place.ts";
import { httpErrorIn, nullIfUnavailable } from "../../retry/transient.ts";
import type { Forge } from "../forge.ts";
import { segment } from "../rest/client.ts";
import { listSchema } from "../rest/fields.ts";
import type { Gitea } from "./client.ts";

const repositorySchema = z.object({
  id: z.number(),
  html_url: z.string(),
  default_branch: z.string(),
  private: z.boolean(),
  has_issues: z.boolean().optional(),
  has_pull_requests: z.boolean().optional(),
  owner: z.object({ login: z.string() }),
  permissions: z.object({ push: z.boolean() }).optional(),
});

/** Gitea redirects to the new name of a repository that was renamed or transferred. */
export function readRepository(gitea: Gitea, maxAgeMs = 0): Promise<z.infer<typeof repositorySchema>> {
  return gitea.get("", repositorySchema, maxAgeMs);
}

export async function getRepository(gitea: Gitea): ReturnType<Forge["getRepository"]> {
  const { id, html_url, default_branch, permissions, private: isPrivate } = await readRepository(gitea);
  const seen = { api: await gitea.origin(), id: String(id), url: html_url };
  return {
    seen,
    defaultBranch: default_branch || null,
    canPush: permissions?.push ?? null,
    isPublic: !isPrivate,
  };
}

export async function idBehind(gitea: Gitea, url: string): Promise<string | null> {
  return (await gitea.getIfAllowed(gitea.pathOf(nameIn(url)), repositorySchema))?.id.toString() ?? null;
}

const branchSchema = z.object({
  name: z.string(),
  commit: z.object({ id: z.string() }),
  protected: z.boolean(),
  required_approvals: z.number().default(0),
  enable_status_check: z.boolean().default(false),
  status_check_contexts: listSchema(z.string()),
  user_can_merge: z.boolean().default(true),
});

export type GiteaBranch = z.infer<typeof branchSchema>;

/** Only an administrator may read a protection rule. The branch shows the main parts of it to every writer. */
export function getBranch(gitea: Gitea, name: string): Promise<GiteaBranch> {
  return gitea.get(`/branches/${segment(name)}`, branchSchema);
}

export async function findBranch(gitea: Gitea, name: string): ReturnType<Forge["findBranch"]> {
  try {
    const branch = await getBranch(gitea, name);
    return { name: branch.name, isProtected: branch.protected };
  } catch (error) {
    if (httpErrorIn(error)?.status !== 404) return nullIfUnavailable(error);
    // A repository that the token cannot see gives the same answer.
    return (await readRepository(gitea).catch(nullIfUnavailable)) && "missing";
  }
}
