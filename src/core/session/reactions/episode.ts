import type { Episode, Session } from "../../model/live/session.ts";

/** Far more than the comments and failures that one pull request has open. */
const MAX_HANDLED = 2000;

export function newEpisode(): Episode {
  return {
    openSince: null,
    attempts: 0,
    relapsed: false,
    idleMs: 0,
    idleSince: null,
    escalation: null,
    toldOfOutsideCause: false,
  };
}

export function stopClock(episode: Episode, now: number): void {
  if (episode.idleSince !== null) episode.idleMs += now - episode.idleSince;
  episode.idleSince = null;
}

export function resetClock(episode: Episode): void {
  episode.idleMs = 0;
  episode.idleSince = null;
}

export function markHandled(session: Session, ids: string[]): void {
  session.handled = [...new Set([...session.handled, ...ids])].slice(-MAX_HANDLED);
}

/** True the first time that it is asked about this id. */
export function isNews(session: Session, id: string): boolean {
  if (session.handled.includes(id)) return false;
  markHandled(session, [id]);
  return true;
}

/** The ids that nobody has been told of, and that the running turn is not about to deliver. */
export function freshIds(session: Session, ids: string[]): string[] {
  const underway = session.job?.run?.problems.flatMap((problem) => problem.ids) ?? [];
  return ids.filter((id) => !session.handled.includes(id) && !underway.includes(id));
}
