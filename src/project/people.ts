/** Finds out who has asked for work, and how they are to be credited. */
import type { ForgeAccount, Person, RequestedBy } from "../core/model/account/person.ts";
import { Refusal } from "../core/model/refusal.ts";
import { repositoriesOf } from "../core/model/settings/repositories.ts";
import { withAddress } from "../core/model/settings/services/no-reply.ts";
import { accountHost } from "../forges/account-host.ts";
import { type ForgeRequest, isAuthorsOwn } from "../forges/cue.ts";
import { accountOf, memberWith } from "../store/accounts/forge-accounts.ts";
import { userNames } from "../store/accounts/members.ts";
import { hostOf } from "./services.ts";
import type { Writer } from "./writer.ts";

/** Undefined when the words may be somebody else's than the author's. */
export async function accountBehind(
  writer: Writer,
  request: ForgeRequest,
): Promise<ForgeAccount | undefined> {
  const repository = repositoriesOf(writer.settings).find(
    ({ plugin, name }) => plugin === request.forge && name === request.repository,
  );
  if (!repository || !isAuthorsOwn(request)) return undefined;
  const { id = null, login, address } = request.author;
  return { host: await accountHost(hostOf(writer), repository), id, login, address };
}

export async function personBehind(writer: Writer, request: ForgeRequest): Promise<Person> {
  const account = await accountBehind(writer, request);
  return { userId: account ? await memberWith(writer.store, account) : null, account };
}

/** Null for a project without pull requests, or without a way in to its forge. */
async function pullHost(writer: Writer): Promise<string | null> {
  const scm = writer.settings.scm_config;
  if (!scm) return null;
  return accountHost(hostOf(writer), scm).catch((error: unknown) => {
    if (error instanceof Refusal) return null;
    throw error;
  });
}

async function creditOf(writer: Writer, { userId, account }: Person): Promise<RequestedBy | undefined> {
  if (userId === null) {
    if (!account) return undefined;
    const isElsewhere = account.host !== (await pullHost(writer));
    return { name: `@${account.login}`, account: withAddress(account), ...(isElsewhere && { isElsewhere }) };
  }
  const [names, host] = await Promise.all([userNames(writer.store, [userId]), pullHost(writer)]);
  const name = names.get(userId);
  if (!name) return undefined;
  if (host === null) return { name };
  const own = account?.host === host ? account : await accountOf(writer.store, userId, host);
  return { name, account: own && withAddress(own) };
}

/** Adds how a session names the person. An account may have become a member's since it was used to ask. */
export async function withCredit<Asker extends Person>(
  writer: Writer,
  asker: Asker,
): Promise<Asker & { requestedBy?: RequestedBy }> {
  const userId = asker.userId ?? (asker.account ? await memberWith(writer.store, asker.account) : null);
  return { ...asker, userId, requestedBy: await creditOf(writer, { ...asker, userId }) };
}
