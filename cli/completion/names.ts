import { type Client, createClient, dataOf } from "../../client/client.ts";
import { resolveServer } from "../connection.ts";

const TIMEOUT_MS = 5000;

export interface Completion {
  word: string;
  description: string;
}

export type Named = "project" | "session" | "decision";

async function list(client: Client, kind: Named): Promise<Completion[]> {
  if (kind === "project")
    return (await dataOf(client.projects.$get())).map(({ name }) => ({ word: name, description: "" }));
  const route = client[`${kind}s`];
  const rows = await dataOf<{ id: string; title: string }[]>(route.$get({ query: {} }));
  return rows.map(({ id, title }) => ({ word: id, description: title }));
}

/** What the server has of that kind. A word lands in a command line, so it must be one that needs no quoting. */
export async function namesOf(kind: Named): Promise<Completion[]> {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const client = createClient(await resolveServer(), (input, init) => fetch(input, { ...init, signal }));
  return (await list(client, kind)).filter(({ word }) => /^\w[\w.-]*$/.test(word));
}
