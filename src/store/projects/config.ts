import { eq } from "drizzle-orm";
import type { Outline } from "../../core/model/settings/keys/difference.ts";
import type { Env } from "../../env.ts";
import { database, nowIso } from "../database.ts";
import { isVaultError, seal, unseal } from "../vault/vault.ts";
import { configOutlines } from "./schema.ts";

export async function saveOutline(env: Env, organizationId: string, outline: Outline): Promise<void> {
  const fields = { outline: await seal(env, JSON.stringify(outline)), updated_at: nowIso() };
  await database(env)
    .insert(configOutlines)
    .values({ organization_id: organizationId, ...fields })
    .onConflictDoUpdate({ target: configOutlines.organization_id, set: fields });
}

/** Null too when its key is lost, since applying the configuration again is the remedy for that. */
export async function readOutline(env: Env, organizationId: string): Promise<Outline | null> {
  const row = await database(env)
    .select()
    .from(configOutlines)
    .where(eq(configOutlines.organization_id, organizationId))
    .get();
  try {
    return row?.outline ? JSON.parse(await unseal(env, row.outline)) : null;
  } catch (error) {
    if (isVaultError(error)) return null;
    throw error;
  }
}
