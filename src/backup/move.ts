import { projectObject } from "../durable/remote.ts";
import type { Store } from "../store/database.ts";

/** Returns those that had moved. */
export async function undoMove(store: Store, ids: string[]): Promise<string[]> {
  const hadMoved = await Promise.all(
    ids.map((id) => projectObject(store.env, store.organizationId, id).undoMove()),
  );
  return ids.filter((_id, index) => hadMoved[index]);
}

/** All of them, or none. */
export async function moveAway(store: Store, ids: string[]): Promise<void> {
  const results = await Promise.allSettled(
    ids.map((id) => projectObject(store.env, store.organizationId, id).moveAway()),
  );
  const failure = results.find((result) => result.status === "rejected");
  if (!failure) return;

  const hasMoved = results.map((result) => result.status === "fulfilled" && result.value);
  const stopped = ids.filter((_id, index) => hasMoved[index]);
  await undoMove(store, stopped);
  throw failure.reason;
}
