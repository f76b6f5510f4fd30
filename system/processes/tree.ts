import { setTimeout as sleep } from "node:timers/promises";
import { errorCode } from "../files.ts";
import type { ProcessId } from "./identity.ts";
import { hasVariable, listProcesses, type ProcessRow } from "./table.ts";

const GRACE_MS = 3000;
const GIVE_UP_MS = 30_000;
const POLL_MS = 25;

export interface ProcessTree {
  /** Each leads a process group of its own. */
  roots: ProcessId[];
  /** Groups whose leader ended a moment ago. An older number may be somebody else's by now. */
  groups?: number[];
  /** Each is a `NAME=value` that only this tree has in its environment. They find children that have cut themselves loose. */
  markers: string[];
}

function keyOf({ pid, started }: ProcessId): string {
  return `${pid} ${started}`;
}

/** `known` grows, so that a child is still recognised once its parent is gone. */
function findMembers(rows: ProcessRow[], tree: ProcessTree, known: Set<string>): ProcessRow[] {
  const others = rows.filter(({ pid }) => pid !== process.pid);
  const members = new Set(
    others.filter((row) => known.has(keyOf(row)) || hasVariable(row.pid, tree.markers)),
  );
  for (const row of others) if (tree.groups?.includes(row.group)) members.add(row);

  // A set's loop also visits what is added during it.
  for (const member of members) {
    known.add(keyOf(member));
    for (const row of others) if (row.parent === member.pid || row.group === member.pid) members.add(row);
  }
  return [...members];
}

/** False when it may not be signalled, as with a child of `sudo`. */
export function sendSignal(pid: number, signal: NodeJS.Signals): boolean {
  try {
    return process.kill(pid, signal);
  } catch (error) {
    if (errorCode(error) === "ESRCH") return true;
    if (errorCode(error) === "EPERM") return false;
    throw error;
  }
}

/** Asks each process to end, forces those that do not, and waits. Resolves to the pids that could not be ended. */
export async function endTree(tree: ProcessTree): Promise<number[]> {
  const known = new Set(tree.roots.map(keyOf));
  const asked = new Set<number>();
  const refused = new Set<number>();

  for (const start = Date.now(); ; await sleep(POLL_MS)) {
    const members = findMembers(await listProcesses(), tree, known).map(({ pid }) => pid);
    const waitedMs = Date.now() - start;
    if (members.every((pid) => refused.has(pid)) || waitedMs > GIVE_UP_MS) return members;

    const isForced = waitedMs > GRACE_MS;
    for (const pid of members.filter((each) => isForced || !asked.has(each))) {
      asked.add(pid);
      if (!sendSignal(pid, isForced ? "SIGKILL" : "SIGTERM")) refused.add(pid);
    }
  }
}
