import type { Session } from "../session/session.ts";
import { hostIn, nameIn, type Place } from "./place.ts";

/** A repository as its forge describes it. The id outlasts a new name or owner. */
interface Identity {
  /** The origin of the API that answered. Ids mean something only there. */
  api: string;
  id: number | null;
  url: string;
}

/** What the forge has shown at the place that the settings name. */
export interface Sighting extends Identity {
  /** The head branch of the pull request that has the session's number. */
  branch?: string;
  /** The id of the repository to which the session's former name leads now. */
  formerId?: number | null;
}

/** The repository that a session belongs to, and the settings that are known to lead there. */
export interface Binding extends Place {
  /** Absent until the forge has answered once. */
  repository?: Identity;
  /** Why the repository or pull request that the forge last showed is not the session's. */
  stranger?: string;
  /** Set while the settings lead elsewhere, or may. The session then does nothing. */
  doubt?: { reason: string; since: number; askAt: number; told: boolean };
}

/** The best address that the session has of its repository. */
export function knownUrl({ binding, pull, subject }: Session): string | null {
  return binding?.repository?.url ?? pull?.url ?? subject?.url ?? binding?.forge ?? null;
}

function isSameRepository(session: Session, seen: Sighting, isSamePlace: boolean): boolean {
  const known = session.binding?.repository;
  if (known && known.api !== seen.api) return false;
  if (known?.id && seen.id) return known.id === seen.id;

  // Without an id there is only an address to go by. It is the web's, or before a pull request the API's.
  const url = knownUrl(session);
  if (!url) return false;
  const isFromSettings = url === session.binding?.forge;
  const isSameHost = isFromSettings
    ? isSamePlace || url.startsWith(`${seen.api}/`)
    : hostIn(url) === hostIn(seen.url);
  const isRenamed = isSamePlace || (seen.id !== null && seen.id === seen.formerId);
  return isSameHost && (nameIn(url) === nameIn(seen.url) || isRenamed);
}

/** Null when it is the session's own repository and pull request. `forge` is the place that was asked. */
export function whyStranger(session: Session, seen: Sighting, forge: string | null): string | null {
  if (!isSameRepository(session, seen, forge === session.binding?.forge)) {
    return `scm_config leads to ${seen.url}, which is another repository than the one this session began in`;
  }
  if (seen.branch === undefined || seen.branch === session.branch) return null;
  return `Pull request #${session.pull?.number} of ${seen.url} is from ${seen.branch}, and not from this session's branch`;
}
