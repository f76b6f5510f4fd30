import { and, desc, eq, gt, type SQL, sql } from "drizzle-orm";
import { Refusal } from "../../core/model/refusal.ts";
import { inOrganization } from "../conditions.ts";
import { type Database, nowIso, type Store } from "../database.ts";
import type { GitHubIdentity } from "../github/accounts.ts";
import { findApp } from "../github/app.ts";
import { members } from "../schema.ts";
import { randomId, sha256 } from "../vault/secrets.ts";
import type { User } from "./organizations.ts";
import { invitations } from "./schema.ts";

export type InvitationRow = typeof invitations.$inferSelect;

const GONE = "The invitation is wrong, expired, revoked or used. Ask for another";

function isOpen(): SQL {
  return gt(invitations.expires_at, nowIso());
}

export async function createInvitation(
  db: Database,
  fields: Omit<InvitationRow, "id" | "hash" | "created_at" | "github_url">,
): Promise<{ secret: string; invitation: InvitationRow }> {
  const secret = `rondo_invitation_${randomId(40)}`;
  const github_url = (fields.github_login && (await findApp(db))?.github_url) || null;
  const invitation = {
    ...fields,
    github_url,
    id: randomId(12),
    hash: await sha256(secret),
    created_at: nowIso(),
  };
  await db.insert(invitations).values(invitation);
  return { secret, invitation };
}

export function listInvitations(store: Store): Promise<InvitationRow[]> {
  const where = inOrganization(invitations, store, isOpen());
  return store.db.select().from(invitations).where(where).orderBy(desc(invitations.created_at));
}

export async function revokeInvitation(store: Store, id: string): Promise<void> {
  await store.db.delete(invitations).where(inOrganization(invitations, store, eq(invitations.id, id)));
}

/** Makes the user a member. Of two who come with the same invitation, one gets it. A refusal does not use it up. */
export async function acceptInvitation(
  db: Database,
  secret: string,
  user: User,
  account: GitHubIdentity | null,
): Promise<InvitationRow> {
  const isIt = and(eq(invitations.hash, await sha256(secret)), isOpen());
  const invitation = await db.select().from(invitations).where(isIt).get();
  if (!invitation) throw new Refusal(404, GONE);

  const { organization_id, github_login, github_url } = invitation;
  if (github_login && github_login !== account?.login.toLowerCase()) {
    throw new Refusal(403, `The invitation is for the GitHub account ${github_login}. Sign in with that one`);
  }
  if (github_url && github_url !== account?.github_url) {
    throw new Refusal(
      403,
      `The invitation is for ${github_login} on ${github_url}, and this server now uses another GitHub. Ask for a new one`,
    );
  }
  const isMember = inOrganization(members, { organizationId: organization_id }, eq(members.user_id, user.id));
  if ((await db.$count(members, isMember)) > 0) {
    throw new Refusal(409, "You are a member of that organization already");
  }

  const member = {
    organization_id: invitations.organization_id,
    user_id: sql`${user.id}`.as("user_id"),
    name: sql`${user.name}`.as("name"),
    role: invitations.role,
    created_at: sql`${nowIso()}`.as("created_at"),
  };
  const [, used] = await db.batch([
    db.insert(members).select(db.select(member).from(invitations).where(isIt)),
    db.delete(invitations).where(isIt).returning(),
  ]);
  if (used.length === 0) throw new Refusal(404, GONE);
  return invitation;
}
