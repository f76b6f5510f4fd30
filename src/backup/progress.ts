import { eq } from "drizzle-orm";
import type { Manifest } from "../core/model/project/backup.ts";
import { Refusal } from "../core/model/refusal.ts";
import { organizationObject } from "../durable/remote.ts";
import { items } from "../store/backlog/schema.ts";
import { restores } from "../store/backup-schema.ts";
import { inOrganization } from "../store/conditions.ts";
import { nowIso, type Store } from "../store/database.ts";
import { allProjectIds } from "../store/projects/projects.ts";
import { sessions } from "../store/schema.ts";

export type Restore = typeof restores.$inferSelect;

function restoresOf(store: Store): Promise<Restore[]> {
  return store.db.select().from(restores).where(inOrganization(restores, store));
}

export async function requireRestore(store: Store, id: string): Promise<Restore> {
  const restore = (await restoresOf(store)).find(({ backup_id }) => backup_id === id);
  if (!restore) throw new Refusal(404, `No restore of backup ${id} has begun`);
  return restore;
}

async function requireNoHistory(store: Store): Promise<void> {
  for (const [name, table] of Object.entries({ sessions, "work items": items })) {
    const rows = store.db.select({ id: table.id }).from(table).where(inOrganization(table, store));
    if (await rows.limit(1).get()) {
      const remedy = "Restore into a new organization, or locally into a new data folder";
      throw new Refusal(409, `This organization has ${name} of its own. ${remedy}`);
    }
  }
}

/** Comes before anything else of the backup, so that nothing which it brings can start in between. */
async function restorePauses(store: Store, { pauses = [], projects }: Manifest): Promise<void> {
  const organization = organizationObject(store.env, store.organizationId);
  await organization.takeInPauses(pauses, [...new Set([...projects, ...(await allProjectIds(store))])]);
}

/** Finds the restore of this backup, or begins it. Two histories are never mixed. */
export async function openRestore(store: Store, userId: string, manifest: Manifest): Promise<Restore> {
  const earlier = await restoresOf(store);
  const same = earlier.find(({ backup_id }) => backup_id === manifest.id);
  // One that has brought nothing yet is checked again: the organization may have filled since.
  if (same && (same.pages > 0 || same.finished_at)) return same;

  const unfinished = earlier.find(({ finished_at, pages }) => !finished_at && pages > 0);
  if (unfinished) {
    const other = `the backup of ${unfinished.manifest.created_at}`;
    throw new Refusal(409, `The restore of ${other} is unfinished. Run it again, or use a new organization`);
  }
  await requireNoHistory(store);
  await restorePauses(store, manifest);

  const restore = {
    organization_id: store.organizationId,
    backup_id: manifest.id,
    manifest,
    user_id: userId,
  };
  await store.db
    .insert(restores)
    .values({ ...restore, pages: 0 })
    .onConflictDoNothing();
  return requireRestore(store, manifest.id);
}

/** It fails, and takes its transaction along, unless this page is the next one. */
export function countPage(db: D1Database, restore: Restore, page: number): D1PreparedStatement {
  const update = "update restores set pages = iif(pages = ?, pages + 1, null)";
  return db
    .prepare(`${update} where organization_id = ? and backup_id = ?`)
    .bind(page, restore.organization_id, restore.backup_id);
}

export async function markFinished(store: Store, { backup_id }: Restore): Promise<void> {
  const where = inOrganization(restores, store, eq(restores.backup_id, backup_id));
  await store.db.update(restores).set({ finished_at: nowIso() }).where(where);
}
