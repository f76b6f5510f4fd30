import type { Thread, ThreadComment } from "../../../model/pull.ts";
import { clip } from "../../../model/text/outside.ts";

/** How much of the open threads' text a session stores, and so how much one turn is given. */
const ROOM_FOR_BODIES = 120_000;
const MAX_CRAMPED_BODY = 300;

/**
 * Comments that are due get the room first, oldest first, and each is whole or left for a later read. The others
 * are only context, and are cut short once the room is used up.
 */
export function fitThreads(threads: Thread[], isDue: (comment: ThreadComment) => boolean): Thread[] {
  const all = threads.flatMap(({ comments }) => comments);
  const due = new Set(all.filter(isDue));
  const inLiveThreads = threads.flatMap(({ comments }) => (comments.some((c) => due.has(c)) ? comments : []));

  const whole = new Set<ThreadComment>();
  let room = ROOM_FOR_BODIES;
  for (const comment of new Set([...due, ...inLiveThreads, ...all])) {
    if (room <= 0) break;
    whole.add(comment);
    room -= comment.body.length;
  }

  const fit = (comment: ThreadComment): ThreadComment => {
    if (whole.has(comment)) return comment;
    if (due.has(comment)) return { ...comment, body: "", deferred: true };
    return { ...comment, body: clip(comment.body, MAX_CRAMPED_BODY) };
  };
  return threads.map((thread) => ({ ...thread, comments: thread.comments.map(fit) }));
}
