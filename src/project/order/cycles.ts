import { type Awaited, type IssueRef, keyOf } from "../../core/model/live/order.ts";
import { isTransient } from "../../retry/transient.ts";
import type { Writer } from "../writer.ts";
import { lookUp } from "./lookup.ts";

/** Each costs requests to the tracker. */
const MAX_VISITED = 50;

/** The names on a way from `start` back to one of `own`, or null when there is none. */
export async function findCycle(
  writer: Writer,
  start: Awaited,
  own: Awaited[],
  home?: IssueRef,
): Promise<string[] | null> {
  const goals = own.map(keyOf);
  const inquiry = { since: Date.now(), withBlockers: true };
  const visited = new Set<string>();
  const ways = [{ on: start, names: [] as string[] }];
  for (const { on, names } of ways) {
    if (goals.includes(keyOf(on))) return names;
    if (visited.has(keyOf(on)) || visited.size >= MAX_VISITED) continue;
    visited.add(keyOf(on));
    // What the token may not read cannot be followed. The session that waits for it says so.
    const found = await lookUp(writer, on, inquiry, home).catch((error: unknown) => {
      if (isTransient(error)) throw error;
      return null;
    });
    if (found?.dependency.state !== "waiting") continue;
    ways.push(...found.further.map((next) => ({ on: next, names: [...names, found.dependency.name] })));
  }
  return null;
}
