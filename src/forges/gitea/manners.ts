import { z } from "zod";
import type { Forge } from "../forge.ts";
import { listSchema } from "../rest/fields.ts";
import { askEach, requestReview } from "../rest/pulls.ts";
import type { Gitea } from "./client.ts";

const NEW_LABEL_COLOR = "#ededed";

const labelsSchema = listSchema(z.object({ name: z.string() }).transform(({ name }) => name));
const assigneesSchema = z.object({ assignees: listSchema(z.object({ login: z.string() })) });

export function addersOn(gitea: Gitea): Forge["addTo"] {
  return {
    // Gitea passes over a label that it does not have, where the other forges create it.
    async labels(id, labels) {
      const add = (): Promise<string[]> =>
        gitea.write("POST", `/issues/${id}/labels`, { labels }, labelsSchema);
      const known = await add();
      const missing = labels.filter((name) => !known.includes(name));
      for (const name of missing)
        await gitea.write("POST", "/labels", { name, color: NEW_LABEL_COLOR }, z.unknown(), {
          maxAttempts: 1,
        });
      if (missing.length > 0) await add();
    },
    // The request replaces the whole list.
    assignees: (id, logins) =>
      askEach(logins, async (login) => {
        const { assignees } = await gitea.getOnce(`/issues/${id}`, assigneesSchema);
        const all = new Set([...assignees.map((each) => each.login), login]);
        await gitea.write("PATCH", `/issues/${id}`, { assignees: [...all] }, z.unknown());
      }),
    reviewers: (id, logins) => requestReview(gitea, id, logins),
  };
}
