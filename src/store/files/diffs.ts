import type { Diff } from "../../core/model/session/work.ts";

function keyOf(organizationId: string, sessionId: string): string {
  return `${organizationId}/diffs/${sessionId}`;
}

export async function saveDiff(
  bucket: R2Bucket,
  organizationId: string,
  sessionId: string,
  diff: Diff,
): Promise<void> {
  await bucket.put(keyOf(organizationId, sessionId), JSON.stringify(diff));
}

export async function readDiff(
  bucket: R2Bucket,
  organizationId: string,
  sessionId: string,
): Promise<Diff | null> {
  const object = await bucket.get(keyOf(organizationId, sessionId));
  return object ? object.json<Diff>() : null;
}

export async function dropDiffs(
  bucket: R2Bucket,
  organizationId: string,
  sessionIds: string[],
): Promise<void> {
  await bucket.delete(sessionIds.map((id) => keyOf(organizationId, id)));
}
