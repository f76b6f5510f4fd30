import { type Client, dataOf } from "../../client/client.ts";
import { parseRemote } from "../../src/core/model/remote.ts";
import { clientFor, resolveServer } from "../connection.ts";
import { UsageError } from "../usage.ts";
import { type FollowOptions, reportNewSession } from "./follow.ts";

const PULL = /^(?:[#!]?|https?:\/\/[^/]+\/(.+?)\/(?:pulls?|-\/merge_requests)\/)([1-9]\d{0,9})(?:[/?#].*)?$/;

/** `path` leads to the repository, where a URL gave it. It may begin with the path under which the server is installed. */
async function findProject(client: Client, path: string | undefined): Promise<string> {
  const projects = await dataOf(client.projects.$get());
  const named = (isSame: (own: string) => boolean): typeof projects =>
    projects.filter(({ repo }) => {
      const remote = parseRemote(repo);
      return path === undefined || isSame(`${remote?.owner}/${remote?.repo}`.toLowerCase());
    });
  const exact = named((own) => own === path);
  const fitting = exact.length > 0 ? exact : named((own) => path?.endsWith(`/${own}`) === true);
  if (fitting[0] && fitting.length === 1) return fitting[0].id;

  const names = (fitting.length > 0 ? fitting : projects).map(({ name }) => name).join(", ");
  throw new UsageError(`Say which project it is in, with --project. The projects are: ${names || "none"}`);
}

export async function adopt(pull: string, options: FollowOptions & { project?: string }): Promise<void> {
  const [, repository, number] = PULL.exec(pull.trim()) ?? [];
  if (!number) throw new UsageError(`Expected a pull request's number or URL, and not ${pull}`);

  const server = await resolveServer();
  const client = clientFor(server);
  const json = {
    project_id: options.project ?? (await findProject(client, repository?.toLowerCase())),
    pr_number: Number(number),
  };
  await reportNewSession(server, await dataOf(client.sessions.adopt.$post({ json })), options);
}
