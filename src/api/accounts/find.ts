import type { Context } from "hono";
import type { Member } from "../../core/model/account/account.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { listMembers } from "../../store/accounts/members.ts";
import type { Api } from "../route.ts";

/** By id, or else by a name that only one of them has. */
export function findOne<Row extends { name: string }>(
  what: string,
  rows: Row[],
  key: string,
  idOf: (row: Row) => string,
): Row {
  const exact = rows.find((row) => idOf(row) === key);
  if (exact) return exact;

  const named = rows.filter(({ name }) => name.toLowerCase() === key.toLowerCase());
  const [only] = named;
  if (!only) throw new Refusal(404, `${what} not found: ${key}`);
  if (named.length > 1)
    throw new Refusal(409, `Several are called ${key}. Use an id: ${named.map(idOf).join(", ")}`);
  return only;
}

export async function requireMember(c: Context<Api>, key: string): Promise<Member> {
  return findOne("Member", await listMembers(c.var.store), key, ({ user_id }) => user_id);
}
