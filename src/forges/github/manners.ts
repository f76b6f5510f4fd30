import { z } from "zod";
import type { Forge } from "../forge.ts";
import { requestReview, requireAssigned } from "../rest/pulls.ts";
import type { GitHub } from "./client.ts";

const assigneesSchema = z.object({ assignees: z.array(z.object({ login: z.string() })).nullish() });

export function addersOn(github: GitHub): Forge["addTo"] {
  return {
    async labels(id, labels) {
      await github.write("POST", `/issues/${id}/labels`, { labels }, z.unknown());
    },
    async assignees(id, assignees) {
      const now = await github.write("POST", `/issues/${id}/assignees`, { assignees }, assigneesSchema);
      requireAssigned(assignees, now.assignees?.map(({ login }) => login) ?? []);
    },
    reviewers: (id, logins) => requestReview(github, id, logins),
  };
}
