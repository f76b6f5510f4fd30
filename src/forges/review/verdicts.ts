import { MAX_NOTE } from "../../core/model/review/limits.ts";
import type { ThreadVerdicts } from "../../core/model/review/review.ts";
import type { DismissalReason } from "../../core/model/review/vocabulary.ts";
import { clip } from "../../core/model/text/outside.ts";
import type { GitHub } from "../github/client.ts";
import { canWrite, fromWriters } from "../github/people.ts";
import { readThreadStates, type ThreadState } from "../github/thread-states.ts";
import { type FindingThread, listFindingThreads } from "./threads.ts";

const OPENINGS: [DismissalReason, string][] = [
  ["false-positive", "false[ -]positive|fp|not an? (bug|issue|problem)"],
  [
    "not-actionable",
    "not[ -]actionable|na|won'?t ?fix|will not fix|intentional|intended|by design|out of scope|acknowledged|ack",
  ],
  ["already-addressed", "already[ -](addressed|fixed|handled)|addressed"],
  ["style-preference", "style[ -]preference|style(?=\\])|a matter of (style|taste)"],
];

/** Only a reply's first words count: "this is no false positive" and "intentional?" dismiss nothing. */
export function reasonIn(reply: string): DismissalReason | null {
  const words = reply.replaceAll("’", "'").replace(/^[\s*_[]*((this|that|it)('s| is) (an? )?)?/i, "");
  const opens = ([, pattern]: [DismissalReason, string]): boolean =>
    new RegExp(`^(${pattern})\\b(?![^.!\\n]*\\?)`, "i").test(words);
  return OPENINGS.find(opens)?.[0] ?? null;
}

type Verdict = ThreadVerdicts["dismissed"][number];

/** A fork's author can resolve threads too, so only people with write access are heard. */
async function verdictOf(
  github: GitHub,
  { finding, replies }: FindingThread,
  state: ThreadState | undefined,
): Promise<Verdict | null> {
  for (const { body, user } of (await fromWriters(github, replies)).toReversed()) {
    const reason = reasonIn(body);
    if (reason) return { finding, reason, note: clip(body.trim(), MAX_NOTE), by: user?.login ?? "" };
  }
  const user = state?.resolvedBy;
  if (!user) return null;
  const { author_association } = replies.find((reply) => reply.user?.login === user.login) ?? {};
  if (!(await canWrite(github, { user, author_association }))) return null;
  return { finding, reason: "already-addressed", note: null, by: user.login };
}

/** Which of the findings on a pull request people have dismissed, by resolving the thread or by a reply. */
export async function readVerdicts(github: GitHub, number: number): Promise<ThreadVerdicts> {
  const verdicts: ThreadVerdicts = { pr_number: number, dismissed: [], standing: [] };
  const threads = await listFindingThreads(github, number);
  if (threads.length === 0) return verdicts;

  const { states } = await readThreadStates(github, number);
  for (const thread of threads) {
    const state = states.get(thread.id);
    const verdict = await verdictOf(github, thread, state);
    if (verdict) verdicts.dismissed.push(verdict);
    else if (state?.isResolved === false) verdicts.standing.push(thread.finding.id);
  }
  return verdicts;
}
