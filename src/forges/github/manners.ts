import { z } from "zod";
import type { Forge } from "../forge.ts";
import { askEach, requireAssigned } from "../rest/pulls.ts";
import type { GitHub } from "./client.ts";

const assigneesSchema = z.object({ assignees: z.array(z.object({ login: z.string() })).nullish() });

/** One name that GitHub refuses fails the whole request, so each gets its own. A name with a slash is a team. */
export function requestReview(github: GitHub, id: string, logins: string[]): Promise<void> {
  return askEach(logins, (login) => {
    const team = login.split("/")[1];
    const body = team ? { team_reviewers: [team] } : { reviewers: [login] };
    return github.write("POST", `/pulls/${id}/requested_reviewers`, body, z.unknown());
  });
}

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
