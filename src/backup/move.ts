import { projectObject } from "../durable/remote.ts";
import { inOrganization } from "../store/conditions.ts";
import type { Store } from "../store/database.ts";
import { projects } from "../store/schema.ts";

/** Archived ones too, since they may have live sessions. */
export async function allProjectIds(store: Store): Promise<string[]> {
  const query = store.db.select({ id: projects.id }).from(projects);
  return (await query.where(inOrganization(projects, store))).map(({ id }) => id);
}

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
