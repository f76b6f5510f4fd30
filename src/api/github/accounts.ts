import type { Context } from "hono";
import { Refusal } from "../../core/model/refusal.ts";
import { recordAudit } from "../../store/accounts/audit.ts";
import { acceptInvitation } from "../../store/accounts/invitations.ts";
import {
  createOrganization,
  isClaimed,
  isSignUpOpen,
  listMemberships,
  newUser,
  type User,
} from "../../store/accounts/organizations.ts";
import { type Database, database, storeOf } from "../../store/database.ts";
import {
  findGitHubAccount,
  type GitHubIdentity,
  githubAccountOf,
  hasAccountOnAnyGitHub,
  saveGitHubAccount,
} from "../../store/github/accounts.ts";
import { byInvitation, cookieHolder, issueCookie, type SignIn } from "../accounts/sign-in.ts";
import type { Api } from "../route.ts";

/** The user who is signed in to this browser and has no GitHub account yet. */
async function userToLink(c: Context<Api>): Promise<string | undefined> {
  const userId = (await cookieHolder(c))?.userId;
  return userId && !(await hasAccountOnAnyGitHub(database(c.env), userId)) ? userId : undefined;
}

/** Ties an account that GitHub has vouched for to this browser's user, and never signs in as another. */
export async function linkGitHub(c: Context<Api>, identity: GitHubIdentity): Promise<void> {
  const { github_id, login } = identity;
  const [db, holder] = [database(c.env), await cookieHolder(c)];
  if (!holder) throw new Refusal(401, "This browser is not signed in. Sign in, and link the account again");
  const { userId: user_id, token } = holder;

  const known = await findGitHubAccount(db, identity);
  if (known && known.user_id !== user_id) {
    throw new Refusal(
      409,
      `The GitHub account ${login} belongs to another user here, so nothing was linked. Switch accounts on GitHub and link again, or sign out of Rondo to sign in as ${login}`,
    );
  }
  const own = await githubAccountOf(db, user_id);
  if (own && own.github_id !== github_id) {
    throw new Refusal(409, `You have linked the GitHub account ${own.login} already`);
  }

  await saveGitHubAccount(db, { ...identity, user_id });
  const actor = { user_id, user_name: login, token_id: token.id };
  await recordAudit(storeOf(c.env, token.organization_id), {
    ...actor,
    action: "link GitHub",
    detail: login,
    status: 200,
  });
}

async function admit(
  db: Database,
  user: User,
  identity: GitHubIdentity,
  invitation: string | undefined,
): Promise<SignIn> {
  const how = "with GitHub";
  if (invitation) {
    const used = await acceptInvitation(db, invitation, user, identity);
    return { organizationId: used.organization_id, user, how: `${how}, ${byInvitation(used)}` };
  }

  const [latest] = await listMemberships(db, user.id);
  if (latest) return { organizationId: latest.id, user, how };
  if (await isSignUpOpen(db))
    return { organizationId: (await createOrganization(db, user.name, user)).id, user, how };
  throw new Refusal(
    403,
    `${user.name} is in no organization here, and sign-up is by invitation. Ask an admin for one`,
  );
}

/**
 * For an account that GitHub has vouched for. It applies the sign-up rules, and sets the cookie or throws a
 * `Refusal`. An account that is new here is linked to the user whose cookie came along, if that user has none.
 */
export async function signInWithGitHub(
  c: Context<Api>,
  identity: GitHubIdentity,
  invitation: string | undefined,
): Promise<void> {
  const db = database(c.env);
  if (!(await isClaimed(db))) throw new Refusal(403, "This server is closed until its owner claims it");

  const { login } = identity;
  const known = await findGitHubAccount(db, identity);
  const user = { id: known?.user_id ?? (await userToLink(c)) ?? newUser(login).id, name: login };
  const signIn = await admit(db, user, identity, invitation);
  await saveGitHubAccount(db, { ...identity, user_id: user.id });
  await issueCookie(c, signIn);
}
