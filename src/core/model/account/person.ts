/** Who asked for a piece of work: a member, somebody on a forge, or both in one. */

/** The name of the user who has claimed a server, until a forge gives them their own. */
export const FIRST_OWNER_NAME = "Owner";

export interface ForgeAccount {
  /** The forge's address, without its scheme. An id and a login mean something only there. */
  host: string;
  /** It stays the same when the login changes. Null where the forge gave none. */
  id: string | null;
  login: string;
  /** The no-reply address by which the forge knows the account's commits. */
  address?: string;
}

/** With neither a member nor an account, nobody is known. */
export interface Person {
  userId: string | null;
  account?: ForgeAccount;
}

/** How a session names and credits the person who asked for it. */
export interface RequestedBy {
  /** A member's name, or else `@login`. */
  name: string;
  /** A member's account on the forge of the project's pull requests. For anybody else, the one that they asked with. */
  account?: ForgeAccount;
  /** The account is on another forge than the pull requests, where its login may be a stranger's. */
  isElsewhere?: true;
}

export interface RequesterView {
  name: string;
  is_member: boolean;
  login: string | null;
  host: string | null;
}

/** Stands for the account in the ledger. */
export function accountKey({ host, id, login }: ForgeAccount): string {
  return `${host}/${id ?? `@${login.toLowerCase()}`}`;
}

export function requesterView(userId: string | null, { name, account }: RequestedBy): RequesterView {
  return { name, is_member: userId !== null, login: account?.login ?? null, host: account?.host ?? null };
}

export function requesterText({ name, is_member, login, host }: RequesterView): string {
  if (!is_member) return `${name} on ${host}`;
  return login === null || login === name ? name : `${name} (@${login})`;
}
