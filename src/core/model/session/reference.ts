import { wordsAt } from "../pull-words.ts";
import { Refusal } from "../refusal.ts";
import { oneLine } from "../text/outside.ts";
import { parsePage, sharesHome, type WebPage } from "../web-page.ts";
import type { SessionView } from "./session.ts";

export const REFERENCE_FORMS = "id or its beginning, or a pull request's number or URL";

/** A session's id is its project's prefix, a hyphen, and this many random characters. */
export const RANDOM_LENGTH = 8;
export const MAX_CANDIDATES = 10;
/** Fewer digits would too often be the beginning of some id by chance. */
const MIN_DIGITS_OF_PREFIX = 4;
/** Fewer random characters could be a slip that happens to fit. */
const MIN_TO_CHANGE = 3;

/** How a person has named a session. Text such as `4821` can be both a prefix and a number. */
export interface SessionReference {
  text: string;
  /** A whole id or its beginning, with or without the project's prefix. */
  prefix: string | null;
  pullNumber: number | null;
  page: WebPage | null;
}

/** What the caller will do with the session. Only reading is harmless if the session is not the one that was meant. */
export type SessionIntent = "read" | "change";

export function parseReference(text: string): SessionReference | null {
  const page = parsePage(text);
  if (page) return page.kind === "pull" ? { text, prefix: null, pullNumber: Number(page.id), page } : null;

  const [, digits] = /^[#!]?([1-9]\d{0,9})$/.exec(text) ?? [];
  const isPrefix = /^[\w-]{1,100}$/.test(text) && !(digits && digits.length < MIN_DIGITS_OF_PREFIX);
  if (!digits && !isPrefix) return null;
  return { text, prefix: isPrefix ? text : null, pullNumber: digits ? Number(digits) : null, page: null };
}

/** The sessions that a reference's prefix and its number have found. */
export interface ReferenceMatches {
  byPrefix: SessionView[];
  /** Newest first. */
  byNumber: SessionView[];
}

function isLive({ archived_at }: SessionView): boolean {
  return archived_at === null;
}

/** A pull request can outlast a session and be adopted by another. It stands for its live session, or else its last. */
function sessionsOfPulls(
  { page }: SessionReference,
  found: SessionView[],
  projectIds: string[],
): SessionView[] {
  const fitting = found.filter(({ pr_url }) => !page || sharesHome(page, pr_url));
  const present = fitting.filter((session) => {
    const onSamePull = fitting.filter(({ pr_url }) => pr_url === session.pr_url);
    return onSamePull.some(isLive) ? isLive(session) : session === onSamePull[0];
  });
  const inProject = present.filter(({ project_id }) => projectIds.includes(project_id));
  return inProject.length > 0 ? inProject : present;
}

/** How many of the id's random characters the prefix gives. `app` and `app-` give none. */
function randomLengthOf(prefix: string, { id }: SessionView): number {
  const isWithoutProject = id.slice(-RANDOM_LENGTH).startsWith(prefix.toLowerCase());
  return isWithoutProject ? prefix.length : prefix.length - (id.length - RANDOM_LENGTH);
}

function unclear(problem: string, candidates: SessionView[]): Refusal {
  const lines = candidates.slice(0, MAX_CANDIDATES).map(({ id, status, pr_number, pr_url, title }) => {
    const pull = pr_number ? ` ${wordsAt(pr_url).reference(pr_number)}` : "";
    return `  ${id} (${status}${pull}) ${oneLine(title, 60)}`;
  });
  const more = candidates.length > MAX_CANDIDATES ? ["  and others"] : [];
  return new Refusal(
    409,
    [`${problem}. Give the id of the one that you mean:`, ...lines, ...more].join("\n"),
  );
}

function notFound({ text, pullNumber, page }: SessionReference, projectIds: string[]): Refusal {
  if (pullNumber === null) return new Refusal(404, "Session not found");
  const place = page || projectIds.length === 0 ? "" : ` in ${projectIds.join(" or ")}`;
  return new Refusal(404, `Session not found: none${place} has the pull request ${text}`);
}

/** The one session that the reference stands for. It refuses with 404 if there is none, and with 409 if that is unclear. */
export function chooseSession(
  reference: SessionReference,
  { byPrefix, byNumber }: ReferenceMatches,
  projectIds: string[],
  intent: SessionIntent,
): SessionView {
  const ofPulls = sessionsOfPulls(reference, byNumber, projectIds);
  const candidates = [...ofPulls, ...byPrefix.filter(({ id }) => !ofPulls.some((other) => other.id === id))];
  const live = candidates.filter(isLive);
  const [session, other] = intent === "read" && live.length > 0 ? live : candidates;
  if (!session) throw notFound(reference, projectIds);
  if (other) throw unclear(`More than one session fits ${reference.text}`, candidates);

  if (
    intent === "change" &&
    !ofPulls.includes(session) &&
    randomLengthOf(reference.text, session) < MIN_TO_CHANGE
  )
    throw unclear(`${reference.text} is too short a prefix to change a session by`, candidates);
  return session;
}
