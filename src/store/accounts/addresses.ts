import { and, eq, inArray } from "drizzle-orm";
import { inOrganization } from "../conditions.ts";
import { type Database, type Store, transact } from "../database.ts";
import { addresses } from "./schema.ts";

type AddressKind = (typeof addresses.$inferSelect)["kind"];

export async function replaceAddresses(
  store: Store,
  { cors_origins, public_url }: { cors_origins: string[]; public_url?: string | undefined },
): Promise<void> {
  const add = (kind: AddressKind, value: string) =>
    store.db
      .insert(addresses)
      .values({ kind, value, organization_id: store.organizationId })
      .onConflictDoNothing();
  await transact(store.db, [
    store.db.delete(addresses).where(inOrganization(addresses, store)),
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

export async function publicUrlOf(store: Store): Promise<string | undefined> {
  const where = and(eq(addresses.kind, "public_url"), inOrganization(addresses, store));
  return (await store.db.select().from(addresses).where(where).get())?.value;
}
