import { type Client, dataOf } from "../../client/client.ts";
import { parseReference, RANDOM_LENGTH, type SessionIntent } from "../../src/core/model/session/reference.ts";
import { isInClone } from "../projects/here.ts";
import { projectIdsHere } from "../projects/implied.ts";
import { UsageError } from "../usage.ts";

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
  const { pullNumber = null, page } = parseReference(reference) ?? {};
  const project_id = project ?? (pullNumber === null ? undefined : await projectIdsHere(client));
  const session = await dataOf(client.sessions.lookup.$get({ query: { reference, intent, project_id } }));
  const isGuess = project_id?.length === 0 && !page && session.pr_number === pullNumber;
  if (isGuess && intent === "change" && (await isInClone()))
    throw new UsageError(
      `This checkout belongs to no project, so ${reference} may not mean ${session.pr_url}. If it does, give that URL or the id ${session.id}`,
    );
  return session.id;
}
