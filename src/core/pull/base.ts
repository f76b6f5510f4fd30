import type { PullFacts } from "../model/pull.ts";
import { markHandled } from "../reaction/episode.ts";
import { tellPerson } from "../reaction/tell.ts";
import { hasOwnWork } from "../session/job.ts";
import type { Pull, Session } from "../session/session.ts";
import { emit, type Step } from "../session/step.ts";
import { currentFacts } from "./current.ts";

type Base = Pick<PullFacts, "base" | "intoDefault" | "baseRenamed">;

/** When a branch is renamed, GitHub moves its pull requests along. One default branch after another counts as that. */
function isSameBase({ base, pull }: Session, now: Base): boolean {
  if (base === now.base || now.baseRenamed) return true;
  return pull?.facts?.intoDefault === true && now.intoDefault === true;
}

/** The commit to watch: one that is known to be purged, or else the session's `fork` if that is about this base. */
export function forkOn(session: Session, now: Base): string | undefined {
  const known = session.pull?.facts;
  if (known?.purged) return known.fork;
  return isSameBase(session, now) ? session.fork : undefined;
}

/** Nothing is merged automatically into a branch that neither the project nor the session's requester named. */
export function isChosenBase({ session, settings }: Step, { base }: Base): boolean {
  return base === settings.default_branch || base === session.pull?.intendedBase;
}

/** Takes over the pull request's real base, before its new facts replace the old. */
export function followBase(step: Step, pull: Pull, facts: PullFacts): void {
  const { session } = step;
  const before = pull.facts;
  if (before && before.base !== facts.base) {
    const isRenamed = isSameBase(session, facts);
    if (isRenamed && isChosenBase(step, before)) pull.intendedBase = facts.base;
    if (!isRenamed) delete pull.orderedHead;

    // With another fork it is another change than the one that was approved.
    if (!isRenamed && before.fork !== facts.fork) {
      const approved = before.verdicts.filter(({ state }) => state === "approved").map(({ id }) => id);
      pull.outdatedApprovals = [...(pull.outdatedApprovals ?? []), ...approved];
    }
    emit(step, "PrUpdated", `The pull request now goes into ${facts.base}`, { head: facts.head });
  }
  session.fork = facts.fork ?? forkOn(session, facts);
  session.base = facts.base;
}

export function describePurge({ fork, base }: PullFacts): string {
  return `The branch holds ${fork?.slice(0, 7)}, which a force-push has removed from ${base}`;
}

/** Any turn moves the session's own commits to a rewritten base, so one without a prompt is tried before a person. */
export function mendPurgedBase(step: Step): void {
  const { session } = step;
  const facts = currentFacts(session);
  if (!facts?.purged || session.job?.run || session.paused || session.exit) return;

  const tried = `purged:${facts.fork}`;
  if (!session.handled.includes(tried)) {
    markHandled(session, [tried]);
    session.unpublished = true;
    emit(step, "ReactionTriggered", `${describePurge(facts)}. Moving the work`, { reaction: "purged-base" });
  }
  if (hasOwnWork(session)) return;

  const rebase = `git rebase --onto origin/${facts.base} ${facts.fork?.slice(0, 12)}`;
  const need = `${describePurge(facts)}, so it is not merged. On ${session.branch}, run \`${rebase}\` and force-push.`;
  step.needs.push(need);
  if (session.handled.includes(`${tried}:told`)) return;
  markHandled(session, [`${tried}:told`]);
  tellPerson(step, "agent-stuck", "ReactionEscalated", need);
}
