import { accountKey, type ForgeAccount } from "../model/account/person.ts";
import type { Session } from "../model/live/session.ts";
import { refreshTicket } from "./scheduler.ts";
import type { SharedInput } from "./step/input.ts";
import type { Step } from "./step/purpose.ts";

/** Whether the session is live, and was asked for with this account while that was no member's. */
export function awaitsMember({ end, userId, requestedBy }: Session, account: ForgeAccount): boolean {
  const asked = requestedBy?.account;
  return !end && userId === null && asked !== undefined && accountKey(asked) === accountKey(account);
}

/** The session becomes the member's, so that a job which has waited for a shared runner can go to their own. */
export function onAccountLinked(
  step: Step,
  { account, userId, name }: Extract<SharedInput, { type: "account_linked" }>,
): void {
  const { session } = step;
  if (!awaitsMember(session, account)) return;
  session.userId = userId;
  session.requestedBy = { ...session.requestedBy, name };
  refreshTicket(step);
}
