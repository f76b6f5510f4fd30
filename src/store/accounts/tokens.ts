import { and, desc, eq, gt, isNull, or, type SQL, sql } from "drizzle-orm";
import { lowerOf, type Role } from "../../core/model/account/roles.ts";
import type { Env } from "../../env.ts";
import { eqIfGiven, inOrganization } from "../conditions.ts";
import { type Database, isoIn, nowIso, type Statement, type Store, storeOf, transact } from "../database.ts";
import { members, tokens } from "../schema.ts";
import { randomId, sha256 } from "../vault/secrets.ts";
import { invitations } from "./schema.ts";

export type Token = typeof tokens.$inferSelect;
type NewToken = Omit<typeof tokens.$inferInsert, "id" | "organization_id" | "hash" | "created_at">;

/** Whom a valid token stands for. `member` is null for a token that is no user's. */
export interface Caller {
  token: Token;
  member: { userId: string; name: string; role: Role } | null;
}

/** The secret is returned once, and never stored. */
export async function issueToken(store: Store, fields: NewToken): Promise<{ secret: string; token: Token }> {
  const secret = `rondo_${fields.kind}_${randomId(40)}`;
  const row = { ...fields, id: randomId(12), organization_id: store.organizationId, created_at: nowIso() };
  const token = await store.db
    .insert(tokens)
    .values({ ...row, hash: await sha256(secret) })
    .returning()
    .get();
  return { secret, token };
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
  store: Store,
  { userId, source }: { userId?: string; source?: Token["source"] },
): Promise<Token[]> {
  const wanted = and(eqIfGiven(tokens.user_id, userId), source && eq(tokens.source, source));
  return store.db
    .select()
    .from(tokens)
    .where(inOrganization(tokens, store, eq(tokens.kind, "user"), wanted, isValid()))
    .orderBy(desc(tokens.created_at));
}

export function isPerson({ source }: Token): boolean {
  return source === "login" || source === "cookie";
}

/** When something that `maker` makes is to expire. What a script makes lasts no longer than its token. */
export function expiryUnder(maker: Token, wantedSecs: number): string {
  const wanted = isoIn(wantedSecs);
  return !isPerson(maker) && maker.expires_at && maker.expires_at < wanted ? maker.expires_at : wanted;
}

function revoke(db: Database, which: SQL | undefined) {
  return db.update(tokens).set({ revoked_at: nowIso() }).where(which);
}

/** Revokes the tokens, join tokens and invitations that it made, and theirs. */
function revokeOffspring(store: Store, id: string): Statement[] {
  const family = sql`(with recursive family(id) as (
    select ${id} union select child.id from tokens child join family on child.parent_id = family.id
    where child.organization_id = ${store.organizationId}
  ) select id from family)`;
  const made = inOrganization(tokens, store, sql`${tokens.parent_id} in ${family}`);
  const sent = inOrganization(invitations, store, sql`${invitations.token_id} in ${family}`);
  return [revoke(store.db, made), store.db.delete(invitations).where(sent)];
}

function withId(store: Store, id: string): SQL | undefined {
  return inOrganization(tokens, store, eq(tokens.id, id));
}

/** For good, and with all that it made. */
export async function revokeToken(store: Store, id: string): Promise<void> {
  await transact(store.db, [revoke(store.db, withId(store, id)), ...revokeOffspring(store, id)]);
}

/** Ends it with all that it made, without marking its value as one that has leaked. */
export async function expireToken(store: Store, id: string): Promise<void> {
  await transact(store.db, [
    store.db
      .update(tokens)
      .set({ expires_at: isoIn(-60) })
      .where(withId(store, id)),
    ...revokeOffspring(store, id),
  ]);
}

/** A person who signs out has not lost the token, so their invitations and join tokens stay. */
export async function signOut(env: Env, token: Token): Promise<void> {
  const store = storeOf(env, token.organization_id);
  if (!isPerson(token)) return revokeToken(store, token.id);
  await revoke(store.db, withId(store, token.id));
}

/** Of two callers with the same join token, one gets it. */
export async function spendJoinToken(db: Database, secret: string): Promise<Token | undefined> {
  const where = and(eq(tokens.hash, await sha256(secret)), isValid(), eq(tokens.kind, "join"));
  return revoke(db, where).returning().get();
}

export async function revokeRunnerTokens(store: Store, runnerId: string): Promise<void> {
  const where = inOrganization(tokens, store, eq(tokens.runner_id, runnerId));
  await revoke(store.db, where);
}
