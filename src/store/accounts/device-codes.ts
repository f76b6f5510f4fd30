import { and, eq, gt, isNull, lte, type SQL } from "drizzle-orm";
import { type Database, isoIn, nowIso, transact } from "../database.ts";
import { randomId, sha256 } from "../vault/secrets.ts";
import { deviceCodes } from "./schema.ts";

export const DEVICE_CODE_LIFE_SECS = 900;

type DeviceCode = typeof deviceCodes.$inferSelect;

function isCurrent(): SQL {
  return gt(deviceCodes.expires_at, nowIso());
}

/** As a person might type it: in any case, with or without the hyphen, and with O for 0 or I for 1. */
function awaitsApproval(typed: string): SQL | undefined {
  const code = typed.toUpperCase().replace(/[\s-]/g, "").replaceAll("O", "0").replace(/[IL]/g, "1");
  return and(eq(deviceCodes.user_code, code), isNull(deviceCodes.approved_by), isCurrent());
}

export async function createDeviceCode(
  db: Database,
  name: string,
): Promise<{ device_code: string; user_code: string }> {
  const [secret, code] = [`rondo_device_${randomId(40)}`, randomId(8).toUpperCase()];
  const row = { hash: await sha256(secret), user_code: code, name, expires_at: isoIn(DEVICE_CODE_LIFE_SECS) };
  await transact(db, [
    db.delete(deviceCodes).where(lte(deviceCodes.expires_at, nowIso())),
    db.insert(deviceCodes).values(row),
  ]);
  return { device_code: secret, user_code: `${code.slice(0, 4)}-${code.slice(4)}` };
}

export function findDevice(db: Database, userCode: string): Promise<DeviceCode | undefined> {
  return db.select().from(deviceCodes).where(awaitsApproval(userCode)).get();
}

export function approveDevice(
  db: Database,
  userCode: string,
  tokenId: string,
): Promise<DeviceCode | undefined> {
  return db
    .update(deviceCodes)
    .set({ approved_by: tokenId })
    .where(awaitsApproval(userCode))
    .returning()
    .get();
}

/** An approved code is given out once. */
export async function collectDevice(db: Database, secret: string): Promise<DeviceCode | undefined> {
  const isIt = and(eq(deviceCodes.hash, await sha256(secret)), isCurrent());
  const device = await db.select().from(deviceCodes).where(isIt).get();
  return device?.approved_by ? db.delete(deviceCodes).where(isIt).returning().get() : device;
}
