/** The comment `/rondo link CODE`, with which a member shows that an account on a forge is theirs. */
import { Refusal } from "../core/model/refusal.ts";
import { awaitsMember } from "../core/session/requester.ts";
import type { SharedInput } from "../core/session/step/input.ts";
import { projectObject } from "../durable/remote.ts";
import type { CommentRequest } from "../forges/cue.ts";
import { recordAudit } from "../store/accounts/audit.ts";
import { CODE_PREFIX, linkAccount } from "../store/accounts/forge-accounts.ts";
import { userNames } from "../store/accounts/members.ts";
import { listProjects } from "../store/projects/projects.ts";
import { accountBehind } from "./people.ts";
import type { Writer } from "./writer.ts";

/** "Link the docs" is an instruction. */
const LINK = new RegExp(`^link(?:$|\\s+(${CODE_PREFIX}\\w*))`, "i");

/** Gives the member those live sessions of the project that they asked for before the account was linked. */
export function hearOfLink(writer: Writer, link: Extract<SharedInput, { type: "account_linked" }>): void {
  for (const id of writer.isActive ? writer.sessions.all() : []) {
    const session = writer.sessions.get(id);
    if (session && awaitsMember(session, link.account)) writer.apply(id, link);
  }
}

/** False when the comment is about something else. It may be repeated. */
export async function linkByComment(writer: Writer, request: CommentRequest): Promise<boolean> {
  const [isLink, code = ""] = LINK.exec(request.instruction) ?? [];
  if (!isLink) return false;
  const account = await accountBehind(writer, request);
  if (!account) throw new Refusal(400, "An edited comment may not be its author's. Write a new one");
  if (account.id === null) throw new Refusal(400, "The forge gave no id for this account");

  const { env, store, organizationId } = writer;
  const proof = { code: code.toLowerCase(), at: request.at };
  const userId = await linkAccount(store, { ...account, id: account.id }, proof);
  const name = (await userNames(store, [userId])).get(userId) ?? account.login;
  const link = { type: "account_linked", account, userId, name } as const;
  const others = (await listProjects(store)).filter(({ id }) => id !== writer.projectId);
  hearOfLink(writer, link);
  await Promise.all(others.map(({ id }) => projectObject(env, organizationId, id).hearOfLink(link)));

  const detail = `${account.login} on ${account.host}`;
  await recordAudit(store, { user_id: userId, user_name: name, action: "link account", detail, status: 200 });
  return true;
}
