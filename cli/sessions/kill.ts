import { type Client, dataOf } from "../../client/client.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { connect } from "../connection.ts";
import { tryEach } from "../each.ts";
import { type OutputOptions, print } from "../output.ts";
import { findSessionId } from "./find.ts";

/** Resolves to the session as it is afterwards. One that had already ended keeps its status. */
export async function killSession(client: Client, id: string): Promise<SessionView> {
  const route = client.sessions[":id"];
  await dataOf(route.$delete({ param: { id } }));
  return dataOf(route.$get({ param: { id } }));
}

export function killOutcome({ id, status }: SessionView): string {
  return status === "Killed" ? `Killed ${id}` : `${id} had already ended (${status})`;
}

export async function kill(references: string[], options: OutputOptions): Promise<void> {
  const client = await connect();
  const find = (reference: string): Promise<string> => findSessionId(client, reference, "change");
  const [only] = references;
  if (only && references.length === 1) {
    const session = await killSession(client, await find(only));
    return print(options, "killed", () => killOutcome(session));
  }

  // All are looked up first, so that a kill cannot change what a later reference means.
  const ids = new Set(await tryEach(references, find));
  const sessions = await tryEach([...ids], (id) => killSession(client, id));
  print(options, sessions, () => sessions.map(killOutcome));
}
