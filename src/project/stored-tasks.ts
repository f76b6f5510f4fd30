import type { ForgeRequest } from "../forges/cue.ts";
import { authorOf } from "../forges/github/people.ts";
import type { ProjectTask } from "./task.ts";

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
  jobId?: number | string;
  thread?: number | string;
}

function upgradeRequest(request: object): ForgeRequest {
  if (!("number" in request)) return request as ForgeRequest;
  const { number, commentId, author, ...rest } = request as NumberedRequest;
  const ids = { id: String(number), commentId: commentId?.toString() };
  return { forge: "github", onPull: false, ...rest, ...ids, author: authorOf(author) } as ForgeRequest;
}

/** A task from the outbox or from a backup, which an earlier release may have written, in its present form. */
export function upgradeTask(task: StoredTask): ProjectTask {
  if (task.request) return { type: "request", request: upgradeRequest(task.request) };
  const { number, jobId, thread, ...rest } = task;
  const ids = Object.entries({ pullId: number, jobId, thread }).filter(([, id]) => id !== undefined);
  return { ...rest, ...Object.fromEntries(ids.map(([name, id]) => [name, String(id)])) } as ProjectTask;
}
