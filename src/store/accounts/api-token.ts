import { eq } from "drizzle-orm";
import { Refusal } from "../../core/model/refusal.ts";
import { type Database, nowIso } from "../database.ts";
import { tokens } from "../schema.ts";
import { randomId, sha256 } from "../vault/secrets.ts";
import { recordAudit } from "./audit.ts";
import { expireToken, listTokens, recheckCaller, revokeToken, type Token } from "./tokens.ts";

/** A bearer token names no organization, so a value that two of them know can be allowed to open neither. */
async function contest(db: Database, token: Token): Promise<Refusal> {
  if (token.source !== "contested") {
    await revokeToken(db, token.organization_id, token.id);
    await db.update(tokens).set({ source: "contested" }).where(eq(tokens.id, token.id));
    const detail = "Another organization chose the same value";
    await recordAudit(db, token.organization_id, {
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
  db: Database,
  organizationId: string,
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
    const token = await db
      .insert(tokens)
      .values({ ...fields, id: randomId(12), organization_id: organizationId, hash, created_at: nowIso() })
      .onConflictDoUpdate({ target: tokens.hash, set: { hash } })
      .returning()
      .get();
    if (token.organization_id !== organizationId || token.source === "contested")
      throw await contest(db, token);
    isRevoked = token.revoked_at !== null;
    // An earlier configuration dropped it, or its user can no longer do what a member can.
    if (!isRevoked && (await recheckCaller(db, token.id))?.member?.role !== "member")
      await db.update(tokens).set({ expires_at: null, user_id: userId }).where(eq(tokens.id, token.id));
  }

  for (const token of await listTokens(db, organizationId, { source: "config" })) {
    if (token.hash !== hash) await expireToken(db, organizationId, token.id);
  }
  return { isRevoked };
}
