import { and, eq, sql } from "drizzle-orm";
import { errorMessage, rootCause } from "../../retry/transient.ts";
import { type Statement, type Store, transact } from "../database.ts";
import { recordPositions } from "./schema.ts";

/** Where a batch stands in its project's outbox: the id of its last task. */
export interface OutboxPosition {
  projectId: string;
  taskId: number;
}

const { organization_id, project_id, position } = recordPositions;

/**
 * A batch whose sender has crashed or given up can still reach D1, after later ones. It would put old states back,
 * so it fails as a whole: its position becomes null, which the column refuses.
 */
export async function transactInOrder(
  store: Store,
  { projectId, taskId }: OutboxPosition,
  statements: Statement[],
): Promise<void> {
  const advance = store.db
    .insert(recordPositions)
    .values({ organization_id: store.organizationId, project_id: projectId, position: taskId })
    .onConflictDoUpdate({
      target: [organization_id, project_id],
      set: { position: sql`case when excluded.position >= ${position} then excluded.position end` },
    });
  try {
    await transact(store.db, [advance, ...statements]);
  } catch (error) {
    // Nobody waits for a late batch. This sender does, so its storage was put back, and its next attempt must pass.
    if (errorMessage(rootCause(error)).includes("record_positions.position")) {
      await store.db
        .delete(recordPositions)
        .where(and(eq(organization_id, store.organizationId), eq(project_id, projectId)));
    }
    throw error;
  }
}
