import type { ForgeRequest } from "../forges/cue.ts";
import { authorOf } from "../forges/github/people.ts";
import type { Task } from "./task.ts";

/** A request as it was stored when GitHub was the only forge, and ids were numbers. */
interface NumberedRequest {
  number: number;
  commentId?: number;
  author: Parameters<typeof authorOf>[0];
}

interface StoredTask {
  type: string;
  request?: object;
  number?: number;
}

function upgradeRequest(request: object): ForgeRequest {
  if (!("number" in request)) return request as ForgeRequest;
  const { number, commentId, author, ...rest } = request as NumberedRequest;
  const ids = { id: String(number), commentId: commentId?.toString() };
  return { forge: "github", onPull: false, ...rest, ...ids, author: authorOf(author) } as ForgeRequest;
}

/** A task from the outbox or from a backup, which an earlier release may have written, in its present form. */
export function upgradeTask(task: StoredTask): Task {
  if (task.request) return { type: "request", request: upgradeRequest(task.request) };
  const { number, ...rest } = task;
  if (task.type === "sync_dismissals" && number !== undefined)
    return { ...rest, pull: String(number) } as Task;
  return task as Task;
}
