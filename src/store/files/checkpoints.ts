function folder(organizationId: string, sessionId: string): string {
  return `${organizationId}/checkpoints/${sessionId}/`;
}

/** A key per job, so that a slow upload from a runner that was fenced out replaces nothing. */
export function checkpointKey(organizationId: string, sessionId: string, fence: number): string {
  return `${folder(organizationId, sessionId)}${fence}`;
}

export async function dropCheckpoints(
  bucket: R2Bucket,
  organizationId: string,
  sessionId: string,
  beforeFence = Number.POSITIVE_INFINITY,
): Promise<void> {
  const prefix = folder(organizationId, sessionId);
  const { objects } = await bucket.list({ prefix });
  const keys = objects.map(({ key }) => key).filter((key) => Number(key.slice(prefix.length)) < beforeFence);
  if (keys.length > 0) await bucket.delete(keys);
}

/** The fence of the newest one. */
export async function latestCheckpoint(
  bucket: R2Bucket,
  organizationId: string,
  sessionId: string,
): Promise<number | null> {
  const prefix = folder(organizationId, sessionId);
  const { objects } = await bucket.list({ prefix });
  const fences = objects.map(({ key }) => Number(key.slice(prefix.length))).filter(Number.isInteger);
  return fences.length > 0 ? Math.max(...fences) : null;
}
