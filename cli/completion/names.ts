import { type Client, createClient, dataOf } from "../../client/client.ts";
import { resolveServer } from "../connection.ts";

const TIMEOUT_MS = 5000;

export interface Completion {
  word: string;
  description: string;
}

const LISTS = {
  project: async (client: Client) =>
    (await dataOf(client.projects.$get())).map(({ name }) => ({ word: name, description: "" })),
  session: async (client: Client) =>
    (await dataOf(client.sessions.$get({ query: {} }))).map(({ id, title }) => ({
      word: id,
      description: title,
    })),
  decision: async (client: Client) =>
    (await dataOf(client.decisions.$get({ query: {} }))).map(({ id, title }) => ({
      word: id,
      description: title,
    })),
};

export type Named = keyof typeof LISTS;

/** What the server has of that kind. A word lands in a command line, so it must be one that needs no quoting. */
export async function namesOf(kind: Named): Promise<Completion[]> {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const client = createClient(await resolveServer(), (input, init) => fetch(input, { ...init, signal }));
  return (await LISTS[kind](client)).filter(({ word }) => /^\w[\w.-]*$/.test(word));
}
