import { z } from "zod";
import { nameIn } from "../../core/model/live/place.ts";
import type { Forge } from "../forge.ts";
import type { GitHub } from "./client.ts";

export const repositorySchema = z.object({
  id: z.number().optional(),
  full_name: z.string(),
  html_url: z.string().optional(),
  default_branch: z.string().optional(),
  private: z.boolean().optional(),
  permissions: z.object({ pull: z.boolean(), push: z.boolean() }).partial().optional(),
});

/** GitHub answers for the new name of a repository that was renamed or transferred. */
export async function getRepository(github: GitHub): ReturnType<Forge["getRepository"]> {
  const found = await github.get("", repositorySchema);
  const api = await github.origin();
  const seen = { api, id: found.id?.toString() ?? null, url: found.html_url ?? `${api}/${found.full_name}` };
  // An App's token is shown with no permission at all, whatever it may do.
  const canPush = found.permissions?.pull ? found.permissions.push === true : null;
  return { seen, defaultBranch: found.default_branch ?? null, canPush, isPublic: found.private !== true };
}

/** The id of the repository to which the name in this address leads now. */
export async function idBehind(github: GitHub, url: string): Promise<string | null> {
  return (await github.getIfAllowed(github.pathOf(nameIn(url)), repositorySchema))?.id?.toString() ?? null;
}
