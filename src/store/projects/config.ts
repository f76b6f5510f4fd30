import type { Outline } from "../../core/model/settings/keys/difference.ts";
import { inOrganization } from "../conditions.ts";
import { nowIso, type Store } from "../database.ts";
import { isVaultError, seal, unseal } from "../vault/vault.ts";
import { configOutlines } from "./schema.ts";

export async function saveOutline(store: Store, outline: Outline): Promise<void> {
  const fields = { outline: await seal(store.env, JSON.stringify(outline)), updated_at: nowIso() };
  await store.db
    .insert(configOutlines)
    .values({ organization_id: store.organizationId, ...fields })
    .onConflictDoUpdate({ target: configOutlines.organization_id, set: fields });
}

/** Null too when its key is lost, since applying the configuration again is the remedy for that. */
export async function readOutline(store: Store): Promise<Outline | null> {
  const row = await store.db.select().from(configOutlines).where(inOrganization(configOutlines, store)).get();
  try {
    return row?.outline ? JSON.parse(await unseal(store.env, row.outline)) : null;
  } catch (error) {
    if (isVaultError(error)) return null;
    throw error;
  }
}
