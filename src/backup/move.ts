import { eq } from "drizzle-orm";
import { projectObject } from "../durable/remote.ts";
import type { Env } from "../env.ts";
import { database } from "../store/database.ts";
import { projects } from "../store/schema.ts";

/** Archived ones too, since they may have live sessions. */
export async function allProjectIds(env: Env, organizationId: string): Promise<string[]> {
  const query = database(env).select({ id: projects.id }).from(projects);
  return (await query.where(eq(projects.organization_id, organizationId))).map(({ id }) => id);
}

/** Returns those that had moved. */
export async function undoMove(env: Env, organizationId: string, ids: string[]): Promise<string[]> {
  const hadMoved = await Promise.all(ids.map((id) => projectObject(env, organizationId, id).undoMove()));
  return ids.filter((_id, index) => hadMoved[index]);
}

/** All of them, or none. */
export async function moveAway(env: Env, organizationId: string, ids: string[]): Promise<void> {
  const results = await Promise.allSettled(
    ids.map((id) => projectObject(env, organizationId, id).moveAway()),
  );
  const failure = results.find((result) => result.status === "rejected");
  if (!failure) return;

  const hasMoved = results.map((result) => result.status === "fulfilled" && result.value);
  const stopped = ids.filter((_id, index) => hasMoved[index]);
  await undoMove(env, organizationId, stopped);
  throw failure.reason;
}
