/** Turns a session, a decision, a schedule or a pause into an entry of a digest. */
import type { DigestEvent, DigestWait } from "../model/digest/digest.ts";
import type { Pause } from "../model/project/pause.ts";
import type { RemedyAction } from "../model/session/need.ts";
import { decisionUrl, sessionUrl } from "../model/settings/settings.ts";
import { oneLine } from "../model/text/outside.ts";
import { iso } from "../model/text/time.ts";
import { schedulesUrl } from "../schedules/view.ts";
import { pauseReason } from "../session/holds/index.ts";
import type { DigestedDecision, DigestedSession, DigestScope, ProjectShare } from "./facts.ts";

const MAX_DETAIL = 300;

/** For a need with one of these remedies, it is the reviewers' turn. */
const FOR_REVIEWERS: (RemedyAction | undefined)[] = ["review", "review_again"];

const NO_SESSION = { status: null, pr_url: null, pr_number: null, requested_by: null };

function requesterOf({ owner, requested_by }: DigestedSession): string | null {
  return owner ?? requested_by?.name ?? null;
}

function subjectOf(session: DigestedSession, scope: DigestScope): Omit<DigestEvent, "at" | "cost_usd"> {
  const { id, project_id, title, status, pr_url, pr_number, need, attention, detail } = session;
  return {
    kind: "session",
    ...{ id, project_id, title, status, pr_url, pr_number },
    detail: oneLine(need?.summary ?? attention ?? detail, MAX_DETAIL),
    url: sessionUrl(scope, id),
    requested_by: requesterOf(session),
  };
}

export function eventOf(session: DigestedSession, scope: DigestScope): DigestEvent {
  const at = session.archived_at ?? session.waiting_since ?? iso(scope.until);
  return { ...subjectOf(session, scope), at, cost_usd: session.cost_usd };
}

/** Somebody who asked on the forge and is no member cannot act in Rondo, so nothing waits for them by name. */
function peopleFor({ checkout, need, requested_reviewers, owner }: DigestedSession): string[] {
  if (checkout) return [checkout.by];
  if (FOR_REVIEWERS.includes(need?.remedy.action) && requested_reviewers.length > 0)
    return requested_reviewers;
  return owner === null ? [] : [owner];
}

function holdersOf({ project_id, next, dependencies }: DigestedSession, pauses: Pause[]): string[] {
  if (next?.reason === "halted") return [...new Set(pausesOn(project_id, pauses).map(({ by }) => by))];
  return (dependencies ?? []).filter(({ state }) => state === "waiting").map(({ name }) => name);
}

export function waitOf(session: DigestedSession, pauses: Pause[], scope: DigestScope): DigestWait {
  return {
    ...subjectOf(session, scope),
    reason: (session.need ?? session.next)?.reason ?? "other",
    since: session.checkout?.since ?? session.waiting_since,
    waits_for: session.attention === null ? holdersOf(session, pauses) : peopleFor(session),
  };
}

/** `session` is the one that the decision is about, if any. */
export function decisionWait(
  { id, project_id, kind, title, created_at }: DigestedDecision,
  session: DigestedSession | undefined,
  scope: DigestScope,
): DigestWait {
  return {
    kind: "decision",
    ...{ id, project_id, title, ...NO_SESSION },
    ...(session && {
      pr_url: session.pr_url,
      pr_number: session.pr_number,
      requested_by: requesterOf(session),
    }),
    detail: `In the inbox: ${kind.replaceAll("_", " ")}`,
    url: decisionUrl(scope, id),
    reason: kind,
    since: created_at,
    waits_for: session?.owner ? [session.owner] : [],
  };
}

/** Without a project: all of them. */
export function pausesOn(projectId: string | undefined, pauses: Pause[]): Pause[] {
  return pauses.filter(({ project_id }) => !projectId || project_id === null || project_id === projectId);
}

export function pauseWait(pause: Pause, scope: DigestScope): DigestWait {
  const { project_id, by, since } = pause;
  const { code, text } = pauseReason(pause);
  return {
    kind: "pause",
    id: project_id ?? "organization",
    ...{ project_id, since, ...NO_SESSION },
    title: project_id === null ? "The organization" : `The project ${project_id}`,
    detail: oneLine(text, MAX_DETAIL),
    url: scope.dashboard_url,
    reason: code,
    waits_for: [by],
  };
}

/** Each is listed for as long as it cannot start, since no other list has it. */
export function scheduleFailures(
  { projectId, failingSchedules }: ProjectShare,
  scope: DigestScope,
): DigestEvent[] {
  return failingSchedules.map(({ name, reason, since }) => ({
    kind: "schedule",
    ...{ id: name, project_id: projectId, ...NO_SESSION },
    title: `The schedule ${name} cannot start`,
    detail: oneLine(reason, MAX_DETAIL),
    url: schedulesUrl(scope, projectId),
    at: iso(since),
    cost_usd: null,
  }));
}
