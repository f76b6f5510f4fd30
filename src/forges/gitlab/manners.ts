import { z } from "zod";
import type { Forge } from "../forge.ts";
import { listSchema } from "../rest/fields.ts";
import { requireAssigned } from "../rest/pulls.ts";
import { type GitLab, QuickAction } from "./client.ts";

const peopleSchema = listSchema(z.object({ id: z.number(), username: z.string() }));
const roleHoldersSchema = z.object({ assignees: peopleSchema, reviewers: peopleSchema });

/** The request replaces the whole list. GitLab passes over whoever it does not take, and its free tier takes one. */
async function addPeople(
  gitlab: GitLab,
  id: string,
  list: "assignees" | "reviewers",
  logins: string[],
): Promise<void> {
  const path = `/merge_requests/${id}`;
  const people = (await gitlab.getOnce(path, roleHoldersSchema))[list];
  for (const login of logins)
    people.push(...(await gitlab.getOnce(`users?username=${encodeURIComponent(login)}`, peopleSchema)));
  const ids = [...new Set(people.map((person) => person.id))];
  const now = await gitlab.write(
    "PUT",
    path,
    { [list === "assignees" ? "assignee_ids" : "reviewer_ids"]: ids },
    roleHoldersSchema,
  );
  requireAssigned(
    logins,
    now[list].map(({ username }) => username),
  );
}

/** The REST API has no route for asking a reviewer again. */
export async function requestReview(gitlab: GitLab, id: string, logins: string[]): Promise<void> {
  const body = new QuickAction("request_review", logins);
  await gitlab.write("POST", `/merge_requests/${id}/notes`, { body }, z.unknown());
}

export function addersOn(gitlab: GitLab): Forge["addTo"] {
  return {
    async labels(id, labels) {
      await gitlab.write("PUT", `/merge_requests/${id}`, { add_labels: labels.join(",") }, z.unknown());
    },
    assignees: (id, logins) => addPeople(gitlab, id, "assignees", logins),
    reviewers: (id, logins) => addPeople(gitlab, id, "reviewers", logins),
  };
}
