import { type Client, dataOf } from "../../client/client.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import type { FilterOptions } from "./filter.ts";

export const MAX_SESSIONS = 5000;

/** The id of the project with that id or name. */
export async function requireProject(client: Client, key: string): Promise<string> {
  const projects = await dataOf(client.projects.$get());
  const found = projects.find(({ id, name }) => key === id || key === name);
  if (found) return found.id;
  const names = projects.map(({ name }) => name).join(", ");
  throw new Error(`Project not found: ${key}. ${names ? `The projects are: ${names}` : "There is none yet"}`);
}

/**
 * Newest first. Without a limit: the server's page of all sessions, and every live one however old. With `since`, it is
 * the time that bounds the list, and not the page.
 */
export async function listSessions(
  client: Client,
  project?: string,
  { status, since, limit }: FilterOptions & { limit?: number } = {},
): Promise<SessionView[]> {
  const query = { project_id: project, status: status?.join(","), since };
  const most = limit ?? (since ? MAX_SESSIONS : undefined);
  const [newest, live] = await Promise.all([
    dataOf(client.sessions.$get({ query: { ...query, all: "true", limit: most?.toString() } })),
    limit ? [] : dataOf(client.sessions.$get({ query: { ...query, all: "false" } })),
  ]);
  if (project && newest.length === 0) await requireProject(client, project);

  const listed = new Set(newest.map(({ id }) => id));
  return [...newest, ...live.filter(({ id }) => !listed.has(id))];
}
