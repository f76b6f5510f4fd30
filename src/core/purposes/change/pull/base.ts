import type { PullFacts } from "../../../model/pull.ts";
import { wordsAt } from "../../../model/pull-words.ts";
import type { Need } from "../../../model/session/need.ts";
import { isNews } from "../../../session/reactions/case.ts";
import { emit } from "../../../session/step/step.ts";
import { tellPerson } from "../../../session/step/tell.ts";
import { type ChangeSession, type ChangeStep, currentFacts, hasOwnWork } from "../state/change.ts";
import type { Pull } from "../state/pull.ts";

type Base = Pick<PullFacts, "base" | "intoDefault" | "baseRenamed">;

/** When a branch is renamed, the forge moves its pull requests along. A change from one default branch to another counts as a renaming too. */
function isSameBase({ base, purpose: { pull } }: ChangeSession, now: Base): boolean {
  if (base === now.base || now.baseRenamed) return true;
  return pull?.facts?.intoDefault === true && now.intoDefault === true;
}

/** The commit to watch: one that is known to be purged, or else the session's `fork` if that is about this base. */
export function forkOn(session: ChangeSession, now: Base): string | undefined {
  const known = session.purpose.pull?.facts;
  if (known?.purged) return known.fork;
  return isSameBase(session, now) ? session.purpose.fork : undefined;
}

/** Nothing is merged automatically into a branch that neither the project nor the session's requester named. */
export function isChosenBase({ purpose, settings }: ChangeStep, { base }: Base): boolean {
  return base === settings.default_branch || base === purpose.pull?.intendedBase;
}

/** Takes over the pull request's real base, before its new facts replace the old. */
export function followBase(step: ChangeStep, pull: Pull, facts: PullFacts): void {
  const { session, purpose } = step;
  const before = pull.facts;
  if (before && before.base !== facts.base) {
    const isRenamed = isSameBase(session, facts);
    if (isRenamed && isChosenBase(step, before)) pull.intendedBase = facts.base;
    if (!isRenamed) delete pull.orderedHead;

    // The branch now leaves its base at another commit, so this is not the change that was approved.
    if (!isRenamed && before.fork !== facts.fork) {
      const approved = before.verdicts.filter(({ state }) => state === "approved").map(({ id }) => id);
      pull.outdatedApprovals = [...(pull.outdatedApprovals ?? []), ...approved];
    }
    emit(step, "PrUpdated", `The ${wordsAt(pull.url).noun} now goes into ${facts.base}`, {
      head: facts.head,
    });
  }
  // The stack decides where a stacked change goes, and knows which commits are not its own.
  if (purpose.stack) return;
  purpose.fork = facts.fork ?? forkOn(session, facts);
  session.base = facts.base;
}

export function describePurge({ fork, base }: PullFacts): string {
  return `The branch holds ${fork?.slice(0, 7)}, which a force-push has removed from ${base}`;
}

/** The facts, if the base has lost commits that the branch holds and nothing else is under way. */
function purgedFacts({ session }: ChangeStep): PullFacts | null {
  const facts = currentFacts(session);
  const isHalted = session.job?.run || session.paused || session.exit || session.purpose.question;
  return facts?.purged && !isHalted && !session.purpose.stack ? facts : null;
}

export function purgeNeed(step: ChangeStep): Need | undefined {
  const facts = purgedFacts(step);
  if (!facts || hasOwnWork(step.session)) return undefined;
  const rebase = `git rebase --onto origin/${facts.base} ${facts.fork?.slice(0, 12)}`;
  return {
    reason: "purged_base",
    summary: `${describePurge(facts)}, so it is not merged`,
    note: `On ${step.session.branch}, run \`${rebase}\` and force-push.`,
    remedy: { action: "other" },
  };
}

/** Any turn moves the session's own commits to a rewritten base, so a turn without a prompt is tried before a person is asked. */
export function mendPurgedBase(step: ChangeStep): void {
  const facts = purgedFacts(step);
  if (!facts) return;
  if (isNews(step.session, `purged:${facts.fork}`)) {
    step.purpose.unpublished = true;
    emit(step, "ReactionTriggered", `${describePurge(facts)}. Moving the work`, { reaction: "purged-base" });
  }
  const need = purgeNeed(step);
  if (need && isNews(step.session, `purged:${facts.fork}:told`))
    tellPerson(step, "agent-stuck", "ReactionEscalated", need);
}
