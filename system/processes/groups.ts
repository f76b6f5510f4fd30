import type { ChildProcess } from "node:child_process";
import { errorCode } from "../files.ts";

const POLL_MS = 500;

function hasMembers(group: number): boolean {
  try {
    return process.kill(-group, 0);
  } catch (error) {
    return errorCode(error) !== "ESRCH";
  }
}

/** The process groups of detached children. One is forgotten once it is empty, since its number is then free. */
export class Groups {
  readonly #live = new Set<number>();

  get live(): number[] {
    return [...this.#live];
  }

  add(leader: ChildProcess): void {
    const group = leader.pid;
    if (group === undefined) return;
    const look = (): void => {
      if (hasMembers(group)) setTimeout(look, POLL_MS).unref();
      else this.#live.delete(group);
    };
    this.#live.add(group);
    leader.once("exit", look);
  }
}
