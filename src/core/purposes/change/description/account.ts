/** What the agent has said of its work, from which the title and the description are written. */
import { conform, conformOwn } from "../../../model/convention/subject.ts";
import type { Said } from "../../../model/protocol/report.ts";
import type { PullFacts } from "../../../model/pull.ts";
import { closingNothing } from "../../../model/text/markdown.ts";
import { clip } from "../../../model/text/outside.ts";
import { type Change, type ChangeSession, publicTitle } from "../state/change.ts";

const MAX_LATER_NOTES = 3;
const MAX_LATER_NOTE = 1500;
/** Subjects that do not say what a change is. */
const SAYS_NOTHING = /^(wip\b|fixup!|squash!|amend!|\S+$)/i;

/** How a turn has left the work: as it was, added to, with each of its lines written anew, or replaced by work in other files. */
export type Bearing = "same" | "amended" | "rewritten" | "replaced";

/** A description in the result stands for all that was said before. Last words replace only what has lost its subject. */
export function noteAccount(purpose: Change, { summary, result }: Said, bearing: Bearing): void {
  // A turn of a plan speaks of its own task alone.
  if (purpose.plan && purpose.plan.state !== "over") return;
  const account = purpose.account ?? { notes: [] };
  purpose.account = account;
  if (result?.title) account.title = result.title;
  const hasOpening = account.description !== undefined || account.notes.length > 0;
  const isAnswer = result?.outcome === "answered";
  if (result?.outcome === "question" || (isAnswer && (bearing === "same" || hasOpening))) return;

  // A rename rewrites all of a change of one line, whose description still holds.
  const isOutdated = bearing === "replaced" || (bearing === "rewritten" && account.description === undefined);
  if (result?.description) {
    Object.assign(account, { description: result.description, notes: [] });
  } else if (summary !== "" && isOutdated) {
    Object.assign(account, { description: undefined, notes: [summary] });
  } else if (summary !== "" && bearing !== "same" && !account.notes.includes(summary)) {
    const opening = account.description === undefined ? account.notes.splice(0, 1) : [];
    const later = [...account.notes, hasOpening ? clip(summary, MAX_LATER_NOTE) : summary];
    account.notes = [...opening, ...later.slice(-MAX_LATER_NOTES)];
  }
}

/** The description's own words, and what later turns have added to them. */
export function wordsOf({ purpose: { account, plan }, summary, title }: ChangeSession): {
  main: string;
  later: string[];
} {
  const [main, ...later] = [account?.description ?? plan?.summary, ...(account?.notes ?? [])].filter(Boolean);
  return { main: main ?? (summary || title), later: later.flatMap((note) => note ?? []) };
}

/** The subject of the agent's commits that says most, where they say what the whole change is. */
function subjectOf({ work, customs, plan }: Change): string | undefined {
  const subjects = [...new Set(work?.commits)].filter((subject) => !SAYS_NOTHING.test(subject));
  if (!customs || plan) return undefined;
  if (subjects.length === 1) return subjects[0];
  return (
    subjects.find((subject) => /^feat[(!:]/.test(subject)) ??
    subjects.find((subject) => /^fix[(!:]/.test(subject))
  );
}

export function pullTitle(session: ChangeSession): string {
  const { account, customs, work, pull } = session.purpose;
  const convention = customs?.convention ?? { style: "plain" };
  const paths = work?.files.map(({ path }) => path) ?? [];
  // A check knows the repository's rule better than its history does.
  if (account?.title && account.title === pull?.mendedTitle) return closingNothing(account.title);
  if (account?.title) return closingNothing(conformOwn(account.title, convention, paths));
  return (
    pull?.described?.title ??
    publicTitle(session, conform(subjectOf(session.purpose) ?? session.title, convention, paths))
  );
}

/** A forge may give the squash of a single commit that commit's subject, which no check of the title has seen. */
export function squashSubject(
  { purpose: { work, customs } }: ChangeSession,
  { title }: PullFacts,
): string | undefined {
  return customs && work?.commits.length === 1 && work.commits[0] !== title ? title : undefined;
}
