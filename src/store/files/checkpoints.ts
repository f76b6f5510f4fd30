import type { Store } from "../database.ts";

const HANDBACK = "handback-";

function folder({ organizationId }: Store, sessionId: string): string {
  return `${organizationId}/checkpoints/${sessionId}/`;
}

/** A key per job, so that a slow upload from a runner that was fenced out replaces nothing. */
export function checkpointKey(store: Store, sessionId: string, fence: number): string {
  return `${folder(store, sessionId)}${fence}`;
}

/** Work that a person has handed back is a bundle like a checkpoint, and is removed with the last of those. */
export function handbackKey(store: Store, sessionId: string, commit: string): string {
  return `${folder(store, sessionId)}${HANDBACK}${commit}`;
}

async function drop(store: Store, sessionId: string, isSpent: (name: string) => boolean): Promise<void> {
  const prefix = folder(store, sessionId);
  const { objects } = await store.bucket.list({ prefix });
  const keys = objects.map(({ key }) => key).filter((key) => isSpent(key.slice(prefix.length)));
  if (keys.length > 0) await store.bucket.delete(keys);
}

/** Without a fence, it removes all of the session's bundles. */
export function dropCheckpoints(store: Store, sessionId: string, beforeFence?: number): Promise<void> {
  return drop(store, sessionId, (name) => beforeFence === undefined || Number(name) < beforeFence);
}

export function dropOtherHandbacks(store: Store, sessionId: string, commit: string): Promise<void> {
  return drop(store, sessionId, (name) => name.startsWith(HANDBACK) && name !== HANDBACK + commit);
}

/** The fence of the newest one. */
export async function latestCheckpoint(store: Store, sessionId: string): Promise<number | null> {
  const prefix = folder(store, sessionId);
  const { objects } = await store.bucket.list({ prefix });
  const fences = objects.map(({ key }) => Number(key.slice(prefix.length))).filter(Number.isInteger);
  return fences.length > 0 ? Math.max(...fences) : null;
}
