import { MAX_NOTE } from "../../core/model/review/limits.ts";
import type { Dismissal } from "../../core/model/review/review.ts";
import { code, shorten } from "../../core/pull/texts.ts";
import { pairUp } from "../../core/review/findings/similarity.ts";
import type { GitHub } from "../github/client.ts";
import { replyInThread } from "../github/reply-once.ts";
import { listFindingThreads } from "./threads.ts";

/** Says in each finding's thread that it was dismissed in Rondo, once. Resolves to the number of new replies. */
export async function replyWithDismissals(
  github: GitHub,
  number: number,
  dismissals: Dismissal[],
): Promise<number> {
  const threads = await listFindingThreads(github, number);
  const pairs = pairUp(
    threads.map(({ finding }) => finding),
    dismissals.map(({ finding }) => finding),
  );

  let count = 0;
  for (const thread of threads) {
    const dismissal = dismissals.find(({ finding }) => finding === pairs.get(thread.finding));
    if (!dismissal || dismissal.pr_number === number) continue;
    const { finding, by, reason, note } = dismissal;
    const text = `Dismissed as ${reason} by ${code(by)}.${note ? `\n\n${shorten(note, MAX_NOTE)}` : ""}`;
    if (await replyInThread(github, number, thread.id, { key: `dismissal:${finding.id}`, text })) count += 1;
  }
  return count;
}
