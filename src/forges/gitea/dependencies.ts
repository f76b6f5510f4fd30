import { z } from "zod";
import { listSchema } from "../rest/fields.ts";
import type { Gitea } from "./client.ts";

const dependenciesSchema = listSchema(z.object({ state: z.string(), html_url: z.string() }));

/** The issues and pull requests that block this one. A repository that has turned dependencies off answers 404. */
export function listDependencies(gitea: Gitea, id: string): Promise<z.infer<typeof dependenciesSchema>> {
  return gitea.list(`/issues/${id}/dependencies`, dependenciesSchema);
}
