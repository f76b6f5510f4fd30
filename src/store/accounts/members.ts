import { and, eq, inArray, ne, or, type SQL, sql } from "drizzle-orm";
import type { Member } from "../../core/model/account/account.ts";
import { ROLES, type Role, reaches } from "../../core/model/account/roles.ts";
import { inOrganization, isAmong } from "../conditions.ts";
import { nowIso, type Store } from "../database.ts";
import { isPresentAccount } from "../github/accounts.ts";
import { githubAccounts } from "../github/schema.ts";
import { members, tokens } from "../schema.ts";
import { auditEntries, forgeAccounts, forgeClaims, invitations } from "./schema.ts";

export async function listMembers(store: Store): Promise<Member[]> {
  const { user_id, name, role, created_at } = members;
  const linked = store.db
    .select()
    .from(forgeAccounts)
    .where(inOrganization(forgeAccounts, store))
    .orderBy(forgeAccounts.host);
  const listed = store.db
    .select({ user_id, name, github_login: githubAccounts.login, role, created_at })
    .from(members)
    .leftJoin(githubAccounts, and(eq(githubAccounts.user_id, user_id), isPresentAccount()))
    .where(inOrganization(members, store))
    .groupBy(user_id)
    .orderBy(created_at);
  const [rows, accounts] = await Promise.all([listed, linked]);
  return rows.map((member) => ({
    ...member,
    forge_accounts: accounts
      .filter((account) => account.user_id === member.user_id)
      .map(({ host, login }) => ({ host, login })),
  }));
}

/** The names of at least these users, by id. The audit log remembers those who have left. */
export async function userNames(store: Store, ids: string[]): Promise<Map<string | null, string | null>> {
  if (ids.length === 0) return new Map();
  const present = await store.db
    .select({ user_id: members.user_id, name: members.name })
    .from(members)
    .where(inOrganization(members, store, isAmong(members.user_id, ids)));
  const names = new Map(present.map(({ user_id, name }) => [user_id, name]));
  if (ids.every((id) => names.has(id))) return names;

  const former = await store.db
    .select({
      user_id: auditEntries.user_id,
      name: auditEntries.user_name,
      latest: sql`max(${auditEntries.seq})`,
    })
    .from(auditEntries)
    .where(inOrganization(auditEntries, store, inArray(auditEntries.action, ["sign in", "join"])))
    .groupBy(auditEntries.user_id);
  return new Map([...former, ...present].map(({ user_id, name }) => [user_id, name]));
}

/**
 * A null role removes the member. What they handed out and may no longer hand out goes in the same transaction.
 * So do the tokens of `runnerIds`.
 * False, with nothing changed, when no owner would be left or the member's role is not `member.role` any more.
 */
export async function changeMember(
  store: Store,
  member: Pick<Member, "user_id" | "role">,
  role: Role | null,
  runnerIds: string[],
): Promise<boolean> {
  const here = inOrganization(members, store);
  const exists = (where: SQL | undefined): SQL => sql`exists (select 1 from ${members} where ${where})`;
  const isThem = and(here, eq(members.user_id, member.user_id), eq(members.role, member.role));
  const otherOwner = and(here, eq(members.role, "owner"), ne(members.user_id, member.user_id));
  const isAllowed = and(exists(isThem), role === "owner" ? undefined : exists(otherOwner));

  const isAdmin = role !== null && reaches(role, "admin");
  const lostInvitations = inOrganization(
    invitations,
    store,
    eq(invitations.invited_by, member.user_id),
    inArray(
      invitations.role,
      ROLES.filter((offered) => !isAdmin || !reaches(role, offered)),
    ),
  );
  const ownTokens = and(
    eq(tokens.user_id, member.user_id),
    inArray(tokens.kind, role === null ? ["user", "join"] : isAdmin ? [] : ["join"]),
  );
  const joinTokensForThem =
    role === null ? sql`json_extract(${tokens.grant}, '$.owner') = ${member.user_id}` : undefined;
  const lostTokens = inOrganization(
    tokens,
    store,
    or(ownTokens, joinTokensForThem, isAmong(tokens.runner_id, runnerIds)),
  );
  const unlinking = (role === null ? [forgeAccounts, forgeClaims] : []).map((table) =>
    store.db.delete(table).where(inOrganization(table, store, eq(table.user_id, member.user_id), isAllowed)),
  );

  const target = and(isThem, isAllowed);
  const results = await store.db.batch([
    store.db.delete(invitations).where(and(lostInvitations, isAllowed)),
    store.db.update(tokens).set({ revoked_at: nowIso() }).where(and(lostTokens, isAllowed)),
    ...unlinking,
    role === null
      ? store.db.delete(members).where(target).returning()
      : store.db.update(members).set({ role }).where(target).returning(),
  ]);
  const changed = results.at(-1);
  return Array.isArray(changed) && changed.length > 0;
}
