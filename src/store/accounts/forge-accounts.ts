/** Which member has which account on a forge: one that they have linked, or the one that they sign in with. */
import { eq, gt, isNull, ne, or } from "drizzle-orm";
import { accountKey, type ForgeAccount } from "../../core/model/account/person.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { eqIfGiven, inOrganization } from "../conditions.ts";
import { isoIn, type Store, transact } from "../database.ts";
import { signInAccounts } from "../github/accounts.ts";
import { randomId, sha256 } from "../vault/secrets.ts";
import { forgeAccounts, forgeClaims } from "./schema.ts";

const CLAIM_LIFE_SECS = 86_400;
export const CODE_PREFIX = "acct-";

/** The id of the member who has the account. It goes by the account's id alone, and takes note of a new login. */
export async function memberWith(store: Store, account: ForgeAccount): Promise<string | null> {
  const { host, id, login, address = null } = account;
  if (id === null) return null;
  const isIt = inOrganization(
    forgeAccounts,
    store,
    eq(forgeAccounts.host, host),
    eq(forgeAccounts.account_id, id),
  );
  const linked = await store.db.select().from(forgeAccounts).where(isIt).get();
  if (!linked) return (await signInAccounts(store, host, { id }))[0]?.userId ?? null;
  if (linked.login !== login) await store.db.update(forgeAccounts).set({ login, address }).where(isIt);
  return linked.user_id;
}

export async function accountOf(
  store: Store,
  userId: string,
  host: string,
): Promise<ForgeAccount | undefined> {
  const where = inOrganization(
    forgeAccounts,
    store,
    eq(forgeAccounts.user_id, userId),
    eq(forgeAccounts.host, host),
  );
  const linked = await store.db.select().from(forgeAccounts).where(where).get();
  if (linked)
    return { host, id: linked.account_id, login: linked.login, address: linked.address ?? undefined };
  const [signIn] = await signInAccounts(store, host, { userId });
  return signIn && { host, id: signIn.id, login: signIn.login };
}

/** It replaces the member's earlier claim. The code is returned once, and never stored. */
export async function claimLogin(
  store: Store,
  userId: string,
  login: string,
): Promise<{ code: string; expires_at: string }> {
  const [code, expires_at] = [CODE_PREFIX + randomId(16), isoIn(CLAIM_LIFE_SECS)];
  const claim = { login: login.toLowerCase(), hash: await sha256(code), used_by: null, expires_at };
  await store.db
    .insert(forgeClaims)
    .values({ ...claim, organization_id: store.organizationId, user_id: userId })
    .onConflictDoUpdate({ target: [forgeClaims.organization_id, forgeClaims.user_id], set: claim });
  return { code, expires_at };
}

/**
 * Links the account that wrote `code` at the time `at` to the member who has claimed its login, and returns that
 * member's id. It may be repeated.
 */
export async function linkAccount(
  store: Store,
  account: ForgeAccount & { id: string },
  { code, at }: { code: string; at: number },
): Promise<string> {
  const { db, organizationId: organization_id } = store;
  const { host, id: account_id, login, address = null } = account;
  const used_by = accountKey(account);
  const isOpen = inOrganization(
    forgeClaims,
    store,
    eq(forgeClaims.hash, await sha256(code)),
    eq(forgeClaims.login, login.toLowerCase()),
    gt(forgeClaims.expires_at, new Date(at).toISOString()),
    or(isNull(forgeClaims.used_by), eq(forgeClaims.used_by, used_by)),
  );
  const claim = await db.update(forgeClaims).set({ used_by }).where(isOpen).returning().get();
  if (!claim)
    throw new Refusal(
      404,
      "The code is wrong, expired or for another login. Get one with `rondo member link`",
    );

  const { user_id } = claim;
  const holder = await memberWith(store, account);
  if (holder !== null && holder !== user_id)
    throw new Refusal(409, "This account is another member's. `rondo member list` shows whose");
  const isFormer = inOrganization(
    forgeAccounts,
    store,
    eq(forgeAccounts.user_id, user_id),
    eq(forgeAccounts.host, host),
    ne(forgeAccounts.account_id, account_id),
  );
  const row = { organization_id, host, account_id, user_id, login, address };
  await transact(db, [
    db.delete(forgeAccounts).where(isFormer),
    db.insert(forgeAccounts).values(row).onConflictDoNothing(),
  ]);
  // Another member's comment may have come in between.
  return (await memberWith(store, account)) ?? user_id;
}

/** On one forge, or on all. Returns how many there were. */
export async function unlinkAccounts(
  store: Store,
  userId: string,
  host: string | undefined,
): Promise<number> {
  const isTheirs = eq(forgeAccounts.user_id, userId);
  const where = inOrganization(forgeAccounts, store, isTheirs, eqIfGiven(forgeAccounts.host, host));
  const [, removed] = await store.db.batch([
    store.db.delete(forgeClaims).where(inOrganization(forgeClaims, store, eq(forgeClaims.user_id, userId))),
    store.db.delete(forgeAccounts).where(where).returning(),
  ]);
  return removed.length;
}
