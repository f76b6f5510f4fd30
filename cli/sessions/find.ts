import { type Client, dataOf } from "../../client/client.ts";
import { parseReference, RANDOM_LENGTH, type SessionIntent } from "../../src/core/model/session/reference.ts";
import { projectIdsHere } from "../projects/implied.ts";

const WHOLE_ID = new RegExp(`^[\\w-]+-[0-9a-z]{${RANDOM_LENGTH}}$`);

/**
 * The whole id of the session that a person means by a prefix, or by a pull request's number or URL. A number is read
 * within `project`, or else within this checkout's projects. A whole id needs no request.
 */
export async function findSessionId(
  client: Client,
  reference: string,
  intent: SessionIntent,
  project?: string,
): Promise<string> {
  if (WHOLE_ID.test(reference)) return reference;
  const isPull = typeof parseReference(reference)?.pullNumber === "number";
  const project_id = project ?? (isPull ? await projectIdsHere(client) : undefined);
  return (await dataOf(client.sessions.lookup.$get({ query: { reference, intent, project_id } }))).id;
}
