/** How a pull request and its commits credit the person who asked for the work. */
import { FIRST_OWNER_NAME, type ForgeAccount } from "../../../model/account/person.ts";
import type { Session } from "../../../model/live/session.ts";
import type { ProjectSettings } from "../../../model/settings/settings.ts";
import { code } from "../../../model/text/markdown.ts";

const LOGIN = /^[\w.-]+$/;
const ADDRESS = /^[\w.+-]+@[\w.-]+$/;

/** The person's account on the forge that has the pull request. */
function creditedAccount({ requestedBy }: Pick<Session, "requestedBy">): ForgeAccount | undefined {
  const account = requestedBy?.isElsewhere ? undefined : requestedBy?.account;
  return account && LOGIN.test(account.login) ? account : undefined;
}

/** Null when there is nobody to name. A name that is not a login there is set as code, so that it mentions nobody. */
export function requestSentence(session: Pick<Session, "requestedBy">): string | null {
  const account = creditedAccount(session);
  if (account) return `Requested by @${account.login}.`;
  const name = session.requestedBy?.name ?? FIRST_OWNER_NAME;
  return name === FIRST_OWNER_NAME ? null : `Requested by ${code(name)}.`;
}

/** The value of the commits' `Co-authored-by` trailer. Without an address from the forge there is none. */
export function coAuthorOf(
  session: Pick<Session, "requestedBy">,
  { pull_request }: Pick<ProjectSettings, "pull_request">,
): string | undefined {
  const { login, address = "" } = creditedAccount(session) ?? {};
  return pull_request?.co_author !== false && ADDRESS.test(address) ? `${login} <${address}>` : undefined;
}
