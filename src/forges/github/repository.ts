import { z } from "zod";
import type { Sighting } from "../../core/binding/identity.ts";
import { nameIn } from "../../core/binding/place.ts";
import { fullName } from "../../core/model/settings/repositories.ts";
import type { GitHub } from "./client.ts";

export const repositorySchema = z.object({
  id: z.number().optional(),
  full_name: z.string(),
  html_url: z.string().optional(),
  default_branch: z.string().optional(),
});

/** GitHub answers for the new name of a repository that was renamed or transferred. */
export function getRepository(github: GitHub): Promise<z.infer<typeof repositorySchema>> {
  return github.get("", repositorySchema);
}

export async function sightRepository(github: GitHub): Promise<Sighting> {
  const { id = null, full_name, html_url } = await getRepository(github);
  const api = await github.origin();
  return { api, id, url: html_url ?? `${api}/${full_name}` };
}

/** The id of the repository to which the name in this address leads now. */
export async function idBehind(github: GitHub, url: string): Promise<number | null> {
  return (await github.sibling(nameIn(url)).getIfAllowed("", repositorySchema))?.id ?? null;
}

/** Whether the address of an issue is in this repository, under its configured name or its present one. */
export async function isHere(github: GitHub, url: string): Promise<boolean> {
  if (url === "" || nameIn(url) === fullName(github.repository)) return true;
  return nameIn(url) === (await getRepository(github)).full_name.toLowerCase();
}
