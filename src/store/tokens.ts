import { and, desc, eq, gt, isNull, or, type SQL, sql } from "drizzle-orm";
import { lowerOf, type Role } from "../core/protocol/roles.ts";
import { type Database, nowIso } from "./database.ts";
import { members, tokens } from "./schema.ts";
import { randomId, sha256 } from "./secrets.ts";

export type Token = typeof tokens.$inferSelect;
type NewToken = Omit<typeof tokens.$inferInsert, "id" | "organization_id" | "hash" | "created_at">;

/** Whom a valid token stands for. `member` is null for a token that is no user's. */
export interface Caller {
  token: Token;
  member: { userId: string; name: string; role: Role } | null;
}

/** The secret is returned once, and never stored. */
export async function issueToken(
  db: Database,
  organizationId: string,
  fields: NewToken,
): Promise<{ secret: string; token: Token }> {
  const secret = `rondo_${fields.kind}_${randomId(40)}`;
  const row = { ...fields, id: randomId(12), organization_id: organizationId, created_at: nowIso() };
  const token = await db
    .insert(tokens)
    .values({ ...row, hash: await sha256(secret) })
    .returning()
    .get();
  return { secret, token };
}

export async function createToken(db: Database, organizationId: string, fields: NewToken): Promise<string> {
  return (await issueToken(db, organizationId, fields)).secret;
}

function isValid(): SQL | undefined {
  return and(isNull(tokens.revoked_at), or(isNull(tokens.expires_at), gt(tokens.expires_at, nowIso())));
}

/** The role is read each time, so a demotion or a removal holds from the next request on. */
async function callerWhere(db: Database, which: SQL): Promise<Caller | undefined> {
  const isHolder = and(
    eq(members.organization_id, tokens.organization_id),
    eq(members.user_id, tokens.user_id),
  );
  const row = await db.select().from(tokens).leftJoin(members, isHolder).where(and(which, isValid())).get();
  if (!row) return undefined;

  const { tokens: token, members: member } = row;
  if (token.kind !== "user") return { token, member: null };
  if (!member) return undefined;
  return {
    token,
    member: { userId: member.user_id, name: member.name, role: lowerOf(member.role, token.role) },
  };
}

export async function findCaller(db: Database, secret: string): Promise<Caller | undefined> {
  return callerWhere(db, eq(tokens.hash, await sha256(secret)));
}

/** For a stream or a socket, which outlives the check of its request. */
export function recheckCaller(db: Database, tokenId: string): Promise<Caller | undefined> {
  return callerWhere(db, eq(tokens.id, tokenId));
}

/** The valid user tokens, newest first. */
export function listTokens(
  db: Database,
  organizationId: string,
  { userId, source }: { userId?: string; source?: Token["source"] },
): Promise<Token[]> {
  const wanted = and(userId ? eq(tokens.user_id, userId) : undefined, source && eq(tokens.source, source));
  return db
    .select()
    .from(tokens)
    .where(and(eq(tokens.organization_id, organizationId), eq(tokens.kind, "user"), wanted, isValid()))
    .orderBy(desc(tokens.created_at));
}

/** Also revokes the tokens that it made, and theirs. */
export async function revokeToken(db: Database, organizationId: string, id: string): Promise<void> {
  const family = sql`(with recursive family(id) as (
    select ${id} union select child.id from tokens child join family on child.parent_id = family.id
    where child.organization_id = ${organizationId}
  ) select id from family)`;
  const where = and(eq(tokens.organization_id, organizationId), sql`${tokens.id} in ${family}`);
  await db.update(tokens).set({ revoked_at: nowIso() }).where(where);
}

/** Of two callers with the same join token, one gets it. */
export async function spendJoinToken(db: Database, secret: string): Promise<Token | undefined> {
  const where = and(eq(tokens.hash, await sha256(secret)), isValid(), eq(tokens.kind, "join"));
  return db.update(tokens).set({ revoked_at: nowIso() }).where(where).returning().get();
}

export async function revokeRunnerTokens(
  db: Database,
  organizationId: string,
  runnerId: string,
): Promise<void> {
  const where = and(eq(tokens.organization_id, organizationId), eq(tokens.runner_id, runnerId));
  await db.update(tokens).set({ revoked_at: nowIso() }).where(where);
}
