import { type Client, dataOf } from "../../client/client.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";

/** The id of the project with that id or name. */
export async function requireProject(client: Client, key: string): Promise<string> {
  const projects = await dataOf(client.projects.$get());
  const found = projects.find(({ id, name }) => key === id || key === name);
  if (found) return found.id;
  const names = projects.map(({ name }) => name).join(", ");
  throw new Error(`Project not found: ${key}. ${names ? `The projects are: ${names}` : "There is none yet"}`);
}

/** Newest first. Without a limit: the server's page of all sessions, and every live one however old. */
export async function listSessions(client: Client, project?: string, limit?: number): Promise<SessionView[]> {
  const query = { project_id: project };
  const [newest, live] = await Promise.all([
    dataOf(client.sessions.$get({ query: { ...query, all: "true", limit: limit?.toString() } })),
    limit ? [] : dataOf(client.sessions.$get({ query })),
  ]);
  if (project && newest.length === 0) await requireProject(client, project);

  const listed = new Set(newest.map(({ id }) => id));
  return [...newest, ...live.filter(({ id }) => !listed.has(id))];
}
