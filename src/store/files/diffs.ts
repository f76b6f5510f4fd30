import type { Diff } from "../../core/model/session/work.ts";
import type { Store } from "../database.ts";

function keyOf({ organizationId }: Store, sessionId: string): string {
  return `${organizationId}/diffs/${sessionId}`;
}

export async function saveDiff(store: Store, sessionId: string, diff: Diff): Promise<void> {
  await store.bucket.put(keyOf(store, sessionId), JSON.stringify(diff));
}

export async function readDiff(store: Store, sessionId: string): Promise<Diff | null> {
  const object = await store.bucket.get(keyOf(store, sessionId));
  return object ? object.json<Diff>() : null;
}

export async function dropDiffs(store: Store, sessionIds: string[]): Promise<void> {
  await store.bucket.delete(sessionIds.map((id) => keyOf(store, id)));
}
