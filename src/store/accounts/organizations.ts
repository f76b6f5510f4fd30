import { desc, eq } from "drizzle-orm";
import { FIRST_OWNER_NAME } from "../../core/model/account/person.ts";
import type { Role } from "../../core/model/account/roles.ts";
import { type Database, nowIso, transact } from "../database.ts";
import { members, organizations } from "../schema.ts";
import { randomId } from "../vault/secrets.ts";
import { deploymentSettings } from "./schema.ts";

/** The user who claims the server. */
export const OPERATOR_ID = "owner";
const FIRST_ORGANIZATION_ID = "default";

export interface User {
  id: string;
  name: string;
}

export interface Membership {
  id: string;
  name: string;
  role: Role;
}

export function newUser(name: string): User {
  return { id: `user-${randomId(12)}`, name };
}

/** The organization and owner that claiming a server makes. Claiming it again makes that user its owner again. */
export async function ensureFirstOwner(db: Database): Promise<{ organizationId: string; user: User }> {
  const [organizationId, created_at] = [FIRST_ORGANIZATION_ID, nowIso()];
  const [, [owner]] = await db.batch([
    db
      .insert(organizations)
      .values({ id: organizationId, name: "Default", created_at })
      .onConflictDoNothing(),
    db
      .insert(members)
      .values({
        organization_id: organizationId,
        user_id: OPERATOR_ID,
        name: FIRST_OWNER_NAME,
        role: "owner",
        created_at,
      })
      .onConflictDoUpdate({ target: [members.organization_id, members.user_id], set: { role: "owner" } })
      .returning(),
  ]);
  return { organizationId, user: { id: OPERATOR_ID, name: owner?.name ?? FIRST_OWNER_NAME } };
}

export async function isClaimed(db: Database): Promise<boolean> {
  return (await db.$count(organizations, eq(organizations.id, FIRST_ORGANIZATION_ID))) > 0;
}

export async function isSignUpOpen(db: Database): Promise<boolean> {
  const row = await db.select().from(deploymentSettings).where(eq(deploymentSettings.key, "sign_up")).get();
  return row?.value === "open";
}

export async function setSignUp(db: Database, value: "open" | "invitation"): Promise<void> {
  await db
    .insert(deploymentSettings)
    .values({ key: "sign_up", value })
    .onConflictDoUpdate({ target: deploymentSettings.key, set: { value } });
}

export async function createOrganization(db: Database, name: string, owner: User): Promise<Membership> {
  const [id, created_at] = [`org-${randomId(12)}`, nowIso()];
  await transact(db, [
    db.insert(organizations).values({ id, name, created_at }),
    db
      .insert(members)
      .values({ organization_id: id, user_id: owner.id, name: owner.name, role: "owner", created_at }),
  ]);
  return { id, name, role: "owner" };
}

/** The one that the user joined last comes first. */
export function listMemberships(db: Database, userId: string): Promise<Membership[]> {
  return db
    .select({ id: organizations.id, name: organizations.name, role: members.role })
    .from(members)
    .innerJoin(organizations, eq(organizations.id, members.organization_id))
    .where(eq(members.user_id, userId))
    .orderBy(desc(members.created_at));
}
