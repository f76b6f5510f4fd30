/** Makes a digest of what has been read from the record. */
import type { Decision } from "../model/backlog/decision.ts";
import type { Digest, DigestCost, DigestEvent, DigestWait } from "../model/digest/digest.ts";
import { formatUsd } from "../model/money/money.ts";
import type { RemedyAction } from "../model/session/need.ts";
import type { SessionView } from "../model/session/session.ts";
import type { Status } from "../model/status.ts";
import { oneLine } from "../model/text/outside.ts";
import { iso } from "../model/text/time.ts";
import { schedulesUrl } from "../schedules/view.ts";

const MAX_DETAIL = 300;

/** A session that needs a person in one of these has failed, unless a person has paused it. */
const FAILING: Status[] = ["Exited", "CiFailed", "CiFixFailed", "MergeConflicts"];
/** For a need with one of these remedies, it is the reviewers' turn. */
const FOR_REVIEWERS: (RemedyAction | undefined)[] = ["review", "review_again"];

/** The fields of a session that a digest uses. */
export const DIGESTED_FIELDS = [
  "id",
  "project_id",
  "status",
  "title",
  "detail",
  "next",
  "need",
  "attention",
  "paused",
  "pr_url",
  "cost_usd",
  "requested_reviewers",
  "waiting_since",
  "archived_at",
] as const;

/** `owner` is the name of the member who asked for it. */
export type DigestedSession = Pick<SessionView, (typeof DIGESTED_FIELDS)[number]> & { owner: string | null };

export type DigestedDecision = Pick<
  Decision,
  "id" | "project_id" | "kind" | "title" | "session_id" | "created_at"
>;

/** The newest of the `count` sessions that ended in one way. */
export interface EndedSessions {
  count: number;
  newest: DigestedSession[];
}

/** One session's entries in the ledger, added up. Any sum can be negative, where an estimate has been taken back. */
export interface SessionSpending {
  session_id: string;
  nano_usd: number;
  estimated_nano_usd: number;
  unpriced_tokens: number;
}

/** What a Project object adds to a digest. */
export interface ProjectShare {
  projectId: string;
  hasMoved: boolean;
  /** D1 has all that happened in the project before this time. */
  recordedUntil: number;
  failingSchedules: { name: string; reason: string; since: number }[];
}

export interface DigestFacts {
  ended: Record<"merged" | "done" | "killed", EndedSessions>;
  /** The live sessions that need a person or are held back. */
  standing: DigestedSession[];
  decisions: DigestedDecision[];
  spending: SessionSpending[];
  /** The ids of the sessions that worked in the period, and have no known cost. */
  uncosted: string[];
  shares: ProjectShare[];
}

export interface DigestScope {
  since: number;
  /** The period ends just before this. */
  until: number;
  projectId?: string;
  dashboardUrl: string;
  /** The most entries that one list has. */
  limit: number;
}

type DigestSubject = Omit<DigestEvent, "at" | "cost_usd">;

function subjectOf(session: DigestedSession, { dashboardUrl }: DigestScope): DigestSubject {
  const { id, project_id, title, pr_url, need, attention, detail } = session;
  const text = oneLine(need?.summary ?? attention ?? detail, MAX_DETAIL);
  const url = `${dashboardUrl}/sessions/${id}`;
  return { kind: "session", id, project_id, title, detail: text, url, pr_url };
}

function eventOf(session: DigestedSession, scope: DigestScope): DigestEvent {
  const at = session.archived_at ?? session.waiting_since ?? iso(scope.until);
  return { ...subjectOf(session, scope), at, cost_usd: session.cost_usd };
}

function awaitedPeople({ attention, need, requested_reviewers, owner }: DigestedSession): string[] {
  if (attention === null) return [];
  const isForReviewers = FOR_REVIEWERS.includes(need?.remedy.action) && requested_reviewers.length > 0;
  if (isForReviewers) return requested_reviewers;
  return owner === null ? [] : [owner];
}

function waitOf(session: DigestedSession, scope: DigestScope): DigestWait {
  const reason = (session.need ?? session.next)?.reason ?? "other";
  const since = session.waiting_since;
  return { ...subjectOf(session, scope), reason, since, waits_for: awaitedPeople(session) };
}

function decisionWait(decision: DigestedDecision, { dashboardUrl }: DigestScope): DigestWait {
  const { id, project_id, kind, title, created_at } = decision;
  return {
    ...{ kind: "decision", id, project_id, title, detail: `A decision: ${kind.replaceAll("_", " ")}` },
    ...{ url: `${dashboardUrl}/decisions/${id}`, pr_url: null },
    ...{ reason: kind, since: created_at, waits_for: [] },
  };
}

/** A failure from before the period is no news. It is still among those that wait. */
function hasFailedIn({ since, until }: DigestScope, session: DigestedSession): boolean {
  const { status, next, attention, paused, waiting_since } = session;
  const isFailing = FAILING.includes(status) || next?.reason === "task_failed";
  if (!isFailing || attention === null || paused || waiting_since === null) return false;
  return waiting_since >= iso(since) && waiting_since < iso(until);
}

/** Each is listed for as long as it cannot start, since no other list has it. */
function scheduleFailures({ projectId, failingSchedules }: ProjectShare, scope: DigestScope): DigestEvent[] {
  return failingSchedules.map(({ name, reason, since }) => ({
    ...{ kind: "schedule", id: name, project_id: projectId, title: `The schedule ${name} cannot start` },
    ...{ detail: oneLine(reason, MAX_DETAIL), url: schedulesUrl(scope.dashboardUrl, projectId) },
    ...{ pr_url: null, at: iso(since), cost_usd: null },
  }));
}

function costIn({ spending, uncosted }: DigestFacts): DigestCost {
  const sum = (figure: "nano_usd" | "estimated_nano_usd"): number =>
    spending.reduce((total, each) => total + each[figure], 0);
  const unpriced = spending.filter((each) => each.unpriced_tokens > 0).map((each) => each.session_id);
  const unknown_sessions = new Set([...uncosted, ...unpriced]).size;
  const known = sum("nano_usd");
  return {
    cost_usd: known === 0 && unknown_sessions > 0 ? null : formatUsd(known),
    estimated_usd: formatUsd(sum("estimated_nano_usd")),
    unknown_sessions,
  };
}

/** A wait whose start is unknown is from before an upgrade, and so among the longest. */
function longestFirst(waits: DigestWait[]): DigestWait[] {
  return waits.toSorted((a, b) => (a.since ?? "").localeCompare(b.since ?? ""));
}

export function composeDigest(facts: DigestFacts, scope: DigestScope): Digest {
  const { ended, standing, decisions, shares } = facts;
  const { since, until, projectId, dashboardUrl, limit } = scope;
  const eventsOf = (sessions: DigestedSession[]): DigestEvent[] => sessions.map((s) => eventOf(s, scope));
  const waitsOf = (sessions: DigestedSession[]): DigestWait[] => sessions.map((s) => waitOf(s, scope));

  // A session that has an open decision is listed by that, as in the dashboard.
  const decided = new Set(decisions.map(({ session_id }) => session_id));
  const waiting = longestFirst([
    ...waitsOf(standing.filter(({ id, attention }) => attention !== null && !decided.has(id))),
    ...decisions.map((decision) => decisionWait(decision, scope)),
  ]);
  const held = longestFirst(waitsOf(standing.filter(({ attention }) => attention === null)));
  const failing = [
    ...eventsOf(standing.filter((session) => hasFailedIn(scope, session))),
    ...shares.flatMap((share) => scheduleFailures(share, scope)),
  ];
  const failed = [...failing, ...eventsOf(ended.killed.newest)].sort((a, b) => b.at.localeCompare(a.at));

  return {
    since: iso(since),
    until: iso(until),
    project_id: projectId ?? null,
    url: `${dashboardUrl}/digest?since=${iso(since)}${projectId ? `&project=${projectId}` : ""}`,
    merged: eventsOf(ended.merged.newest),
    done: eventsOf(ended.done.newest),
    failed: failed.slice(0, limit),
    waiting: waiting.slice(0, limit),
    held: held.slice(0, limit),
    counts: {
      merged: ended.merged.count,
      done: ended.done.count,
      failed: failing.length + ended.killed.count,
      waiting: waiting.length,
      held: held.length,
    },
    cost: costIn(facts),
  };
}
