import { type Client, dataOf } from "../../client/client.ts";
import { parseReference } from "../../src/core/model/session/reference.ts";
import { clientFor, resolveServer } from "../connection.ts";
import { oneOfProjects, projectsOfUrl, projectToWorkIn, WITH_PROJECT_FLAG } from "../projects/implied.ts";
import { UsageError } from "../usage.ts";
import { type FollowOptions, reportNewSession } from "./follow.ts";

/** A named project must fit the URL, or its own pull request of that number would be adopted. */
async function projectOfPull(client: Client, url: string, named: string | undefined): Promise<string> {
  const fitting = await projectsOfUrl(client, url);
  if (named === undefined) return (await oneOfProjects(fitting, WITH_PROJECT_FLAG)).id;
  if (fitting.some(({ id, name }) => named === id || named === name)) return named;
  throw new Error(`${url} belongs to ${fitting.map(({ name }) => name).join(" or ")}, and not to ${named}`);
}

export async function adopt(pull: string, options: FollowOptions & { project?: string }): Promise<void> {
  const reference = parseReference(pull.trim());
  if (!reference?.pullNumber)
    throw new UsageError(`Expected a pull request's number or URL, and not ${pull}`);

  const server = await resolveServer();
  const client = clientFor(server);
  const project_id = reference.page
    ? await projectOfPull(client, reference.text, options.project)
    : (options.project ?? (await projectToWorkIn(client, WITH_PROJECT_FLAG)));
  const json = { project_id, pr_number: reference.pullNumber };
  await reportNewSession(server, await dataOf(client.sessions.adopt.$post({ json })), options);
}
