import { MAX_NOTE } from "../../core/model/review/limits.ts";
import type { Dismissal, Finding, ThreadVerdicts } from "../../core/model/review/review.ts";
import { code, shorten } from "../../core/model/text/markdown.ts";
import { clip } from "../../core/model/text/outside.ts";
import { pairUp } from "../../core/review/findings/similarity.ts";
import type { Forge, Post, ThreadState } from "../forge.ts";
import { fromTrusted, fromWriters, replyTo } from "../posts.ts";
import { readFinding, reasonIn } from "./comment.ts";

interface FindingThread {
  id: string;
  finding: Finding;
  replies: Post[];
}

/** Not those that a stranger began, who could make up a finding in order to dismiss it. */
async function listFindingThreads(forge: Forge, pull: string): Promise<FindingThread[]> {
  const comments = await forge.listLineComments(pull);
  const openings = comments.filter(({ id, thread, body }) => id === thread && readFinding(body));
  return (await fromTrusted(openings, forge.canWrite)).flatMap(({ id, body }) => {
    const finding = readFinding(body);
    const replies = comments.filter((comment) => comment.thread === id && comment.id !== id);
    return finding ? { id, finding, replies } : [];
  });
}

/** A fork's author can resolve threads too, so only people with write access are heard. */
async function verdictOf(
  forge: Forge,
  { finding, replies }: FindingThread,
  state: ThreadState | undefined,
): Promise<ThreadVerdicts["dismissed"][number] | null> {
  for (const { body, author } of (await fromWriters(replies, forge.canWrite)).toReversed()) {
    const reason = reasonIn(body);
    if (reason) return { finding, reason, note: clip(body.trim(), MAX_NOTE), by: author.login };
  }
  const login = state?.resolvedBy;
  if (!login) return null;
  const isMember = replies.some(({ author }) => author.login === login && author.isMember);
  if (!(await forge.canWrite({ login, isBot: false, isMember }))) return null;
  return { finding, reason: "already-addressed", note: null, by: login };
}

/** Which of the findings on a pull request people have dismissed, by resolving the thread or by a reply. */
export async function readVerdicts(forge: Forge, pull: string): Promise<ThreadVerdicts> {
  const verdicts: ThreadVerdicts = { pr_number: Number(pull), dismissed: [], standing: [] };
  const threads = await listFindingThreads(forge, pull);
  if (threads.length === 0) return verdicts;

  const states = await forge.capabilities.readThreadStates?.(pull);
  for (const thread of threads) {
    const state = states?.get(thread.id);
    const verdict = await verdictOf(forge, thread, state);
    if (verdict) verdicts.dismissed.push(verdict);
    else if (state?.isResolved === false) verdicts.standing.push(thread.finding.id);
  }
  return verdicts;
}

/** Says in each finding's thread that it was dismissed in Rondo, once. Resolves to the number of new replies. */
export async function replyWithDismissals(
  forge: Forge,
  pull: string,
  dismissals: Dismissal[],
): Promise<number> {
  const threads = await listFindingThreads(forge, pull);
  const pairs = pairUp(
    threads.map(({ finding }) => finding),
    dismissals.map(({ finding }) => finding),
  );

  let count = 0;
  for (const thread of threads) {
    const dismissal = dismissals.find(({ finding }) => finding === pairs.get(thread.finding));
    if (!dismissal || dismissal.pr_number === Number(pull)) continue;
    const { finding, by, reason, note } = dismissal;
    const text = `Dismissed as ${reason} by ${code(by)}.${note ? `\n\n${shorten(note, MAX_NOTE)}` : ""}`;
    if (await replyTo(forge, pull, thread.id, { key: `dismissal:${finding.id}`, text })) count += 1;
  }
  return count;
}
