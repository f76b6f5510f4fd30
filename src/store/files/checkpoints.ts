import type { Store } from "../database.ts";

function folder({ organizationId }: Store, sessionId: string): string {
  return `${organizationId}/checkpoints/${sessionId}/`;
}

/** A key per job, so that a slow upload from a runner that was fenced out replaces nothing. */
export function checkpointKey(store: Store, sessionId: string, fence: number): string {
  return `${folder(store, sessionId)}${fence}`;
}

export async function dropCheckpoints(
  store: Store,
  sessionId: string,
  beforeFence = Number.POSITIVE_INFINITY,
): Promise<void> {
  const prefix = folder(store, sessionId);
  const { objects } = await store.bucket.list({ prefix });
  const keys = objects.map(({ key }) => key).filter((key) => Number(key.slice(prefix.length)) < beforeFence);
  if (keys.length > 0) await store.bucket.delete(keys);
}

/** The fence of the newest one. */
export async function latestCheckpoint(store: Store, sessionId: string): Promise<number | null> {
  const prefix = folder(store, sessionId);
  const { objects } = await store.bucket.list({ prefix });
  const fences = objects.map(({ key }) => Number(key.slice(prefix.length))).filter(Number.isInteger);
  return fences.length > 0 ? Math.max(...fences) : null;
}
