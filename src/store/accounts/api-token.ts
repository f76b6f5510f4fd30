import { eq } from "drizzle-orm";
import { Refusal } from "../../core/model/refusal.ts";
import type { Env } from "../../env.ts";
import { nowIso, type Store, storeOf } from "../database.ts";
import { tokens } from "../schema.ts";
import { randomId, sha256 } from "../vault/secrets.ts";
import { recordAudit } from "./audit.ts";
import { expireToken, listTokens, recheckCaller, revokeToken, type Token } from "./tokens.ts";

/** A bearer token names no organization, so a value that two of them know can be allowed to open neither. */
async function contest(env: Env, token: Token): Promise<Refusal> {
  const store = storeOf(env, token.organization_id);
  if (token.source !== "contested") {
    await revokeToken(store, token.id);
    await store.db.update(tokens).set({ source: "contested" }).where(eq(tokens.id, token.id));
    const detail = "Another organization chose the same value";
    await recordAudit(store, {
      token_id: token.id,
      action: "revoke api_token",
      detail,
      status: 200,
    });
  }
  return new Refusal(
    409,
    "api_token: This value is no longer a secret on this server, and opens nothing. Choose another",
  );
}

/**
 * Makes `secret` the organization's one `api_token`, a member's token of that user. Undefined leaves it none.
 * A value that was revoked stays so, because whoever was shut out still knows it.
 */
export async function replaceApiToken(
  store: Store,
  userId: string,
  secret: string | undefined,
): Promise<{ isRevoked: boolean }> {
  const hash = secret === undefined ? undefined : await sha256(secret);
  let isRevoked = false;
  if (hash) {
    const fields = {
      kind: "user",
      source: "config",
      name: "api_token",
      role: "member",
      user_id: userId,
    } as const;
    // The update changes nothing. It makes the statement return the row that is there.
    const token = await store.db
      .insert(tokens)
      .values({
        ...fields,
        id: randomId(12),
        organization_id: store.organizationId,
        hash,
        created_at: nowIso(),
      })
      .onConflictDoUpdate({ target: tokens.hash, set: { hash } })
      .returning()
      .get();
    if (token.organization_id !== store.organizationId || token.source === "contested")
      throw await contest(store.env, token);
    isRevoked = token.revoked_at !== null;
    // An earlier configuration dropped it, or its user can no longer do what a member can.
    if (!isRevoked && (await recheckCaller(store.db, token.id))?.member?.role !== "member")
      await store.db.update(tokens).set({ expires_at: null, user_id: userId }).where(eq(tokens.id, token.id));
  }

  for (const token of await listTokens(store, { source: "config" })) {
    if (token.hash !== hash) await expireToken(store, token.id);
  }
  return { isRevoked };
}
