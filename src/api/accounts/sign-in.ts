import type { Context } from "hono";
import { Refusal } from "../../core/model/refusal.ts";
import { recordAudit } from "../../store/accounts/audit.ts";
import type { InvitationRow } from "../../store/accounts/invitations.ts";
import type { User } from "../../store/accounts/organizations.ts";
import { findCaller, issueToken, signOut, type Token } from "../../store/accounts/tokens.ts";
import { database, isoIn, storeOf } from "../../store/database.ts";
import { foreignOrigin, readCookie, writeCookie } from "../middleware/cookie.ts";
import type { Api } from "../route.ts";

const COOKIE_LIFE_SECS = 30 * 86_400;
export const LOGIN_LIFE_SECS = 90 * 86_400;

export interface SignIn {
  organizationId: string;
  user: User;
  /** For the audit log, as in "by the invitation …". */
  how: string;
}

export function userOf(c: Context<Api>): User {
  return { id: c.var.userId, name: c.var.userName };
}

export function byInvitation({ id, role }: InvitationRow): string {
  return `by the invitation ${id}, as ${role}`;
}

async function issue(
  c: Context<Api>,
  { organizationId, user, how }: SignIn,
  fields: { source: "login" | "cookie"; name: string; expires_at: string | null },
): Promise<string> {
  const store = storeOf(c.env, organizationId);
  const { secret, token } = await issueToken(store, {
    ...fields,
    kind: "user",
    user_id: user.id,
  });
  const actor = { user_id: user.id, user_name: user.name, token_id: token.id };
  await recordAudit(store, { ...actor, action: "sign in", detail: how, status: 200 });
  return secret;
}

/** A token that stands for the person, as the `rondo` command keeps it. */
export function issueLogin(
  c: Context<Api>,
  signIn: SignIn,
  name: string,
  expiresAt: string | null,
): Promise<string> {
  return issue(c, signIn, { source: "login", name, expires_at: expiresAt });
}

/** Signs the browser in. The cookie that it had stops working. */
export async function issueCookie(c: Context<Api>, signIn: SignIn): Promise<void> {
  const fields = { source: "cookie", name: "browser", expires_at: isoIn(COOKIE_LIFE_SECS) } as const;
  writeCookie(c, await issue(c, signIn, fields), COOKIE_LIFE_SECS);
  await revokeCookie(c);
}

async function revokeCookie(c: Context<Api>): Promise<void> {
  const [db, cookie] = [database(c.env), readCookie(c)];
  const token = cookie && (await findCaller(db, cookie))?.token;
  if (token && token.source === "cookie") await signOut(c.env, token);
}

/** Keeps another site from signing a browser in to an account of its choice. */
export function refuseForeignPage(c: Context<Api>): void {
  if (foreignOrigin(c)) throw new Refusal(403, "Only Rondo's own pages can ask for a cookie");
}

export async function cookieHolder(c: Context<Api>): Promise<{ userId: string; token: Token } | undefined> {
  const cookie = readCookie(c);
  const { member, token } = (cookie && (await findCaller(database(c.env), cookie))) || {};
  return member && token?.source === "cookie" ? { userId: member.userId, token } : undefined;
}
