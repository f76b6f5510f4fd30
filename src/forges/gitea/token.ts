import { z } from "zod";
import { errorMessage, httpErrorIn, nullIfUnavailable } from "../../retry/transient.ts";
import type { HttpMethod } from "../rest/send.ts";
import type { Gitea } from "./client.ts";
import { listTeams } from "./people.ts";
import { getBranch, readRepository } from "./repository.ts";

/** Gitea lists a token's scopes only to a password. Each of these requests needs one scope, and changes nothing. */
const PROBES: Record<string, [HttpMethod, string]> = {
  "write:repository": ["PATCH", "/pulls/0"],
  "write:issue": ["PATCH", "/issues/0"],
  "read:organization": ["GET", "teams/0"],
  "read:user": ["GET", "user"],
};

async function lacksScope(gitea: Gitea, [method, path]: [HttpMethod, string]): Promise<boolean> {
  try {
    await gitea.write(method, path, method === "GET" ? undefined : {}, z.unknown());
    return false;
  } catch (error) {
    if (!httpErrorIn(error)) throw error;
    return /required scope/.test(errorMessage(error));
  }
}

/** Only the owner may list a repository's runs, which is the one sure way from a status to its job's log. */
async function lacksActionsLogs(gitea: Gitea): Promise<boolean> {
  const count = z.object({ total_count: z.number() });
  const tasks = await gitea.getOnce("/actions/tasks?limit=1", count).catch(nullIfUnavailable);
  if (!tasks?.total_count) return false;
  return (await gitea.getOnce("/actions/runs?limit=1", count).catch(nullIfUnavailable)) === null;
}

export async function checkToken(gitea: Gitea, base: string): Promise<string[]> {
  const lacking: string[] = [];
  for (const [scope, probe] of Object.entries(PROBES))
    if (await lacksScope(gitea, probe)) lacking.push(scope);
  if (lacking.length > 0)
    throw new Error(`The token lacks these scopes: ${lacking.join(", ")}. Make one that has them`);

  const { has_issues, has_pull_requests, private: isPrivate } = await readRepository(gitea);
  if (has_pull_requests === false)
    throw new Error("Pull requests are turned off in the repository's settings");
  const [branch, teams, lacksLogs] = await Promise.all([
    getBranch(gitea, base).catch(nullIfUnavailable),
    listTeams(gitea, 0),
    isPrivate && lacksActionsLogs(gitea),
  ]);
  return [
    has_issues === false && "Issues are turned off there, so they can come only from a tracker_config",
    branch?.user_can_merge === false && `A rule of ${base} does not let its user merge, so a person must`,
    teams.some(({ writes }) => !writes) &&
      "A team can only read this repository, so Rondo can tell that somebody may write only if its user is in their team. Add it to every team that writes",
    lacksLogs &&
      "Gitea may not show it the logs of Actions jobs, because its user does not own this private repository. external_ci.log can fetch them",
  ].filter((limit) => typeof limit === "string");
}
