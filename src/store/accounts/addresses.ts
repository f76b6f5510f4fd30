import { and, eq, inArray } from "drizzle-orm";
import { type Database, transact } from "../database.ts";
import { addresses } from "./schema.ts";

type AddressKind = (typeof addresses.$inferSelect)["kind"];

export async function replaceAddresses(
  db: Database,
  organizationId: string,
  { cors_origins, public_url }: { cors_origins: string[]; public_url?: string | undefined },
): Promise<void> {
  const add = (kind: AddressKind, value: string) =>
    db.insert(addresses).values({ kind, value, organization_id: organizationId }).onConflictDoNothing();
  await transact(db, [
    db.delete(addresses).where(eq(addresses.organization_id, organizationId)),
    ...cors_origins.map((origin) => add("cors_origin", origin)),
    ...(public_url ? [add("public_url", public_url), add("public_host", new URL(public_url).hostname)] : []),
  ]);
}

/** The organizations that have any of these values. */
export async function organizationsWith(
  db: Database,
  kind: AddressKind,
  values: string[],
): Promise<string[]> {
  const where = and(eq(addresses.kind, kind), inArray(addresses.value, values));
  return (await db.select().from(addresses).where(where)).map(({ organization_id }) => organization_id);
}

export async function publicUrlOf(db: Database, organizationId: string): Promise<string | undefined> {
  const where = and(eq(addresses.kind, "public_url"), eq(addresses.organization_id, organizationId));
  return (await db.select().from(addresses).where(where).get())?.value;
}
