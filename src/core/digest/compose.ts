/** Makes a digest of what has been read from the record. */
import type { Digest, DigestCost, DigestEvent, DigestWait } from "../model/digest/digest.ts";
import { formatUsd } from "../model/money/money.ts";
import { FAILING_STATUSES } from "../model/status.ts";
import { iso } from "../model/text/time.ts";
import { decisionWait, eventOf, pausesOn, pauseWait, scheduleFailures, waitOf } from "./entries.ts";
import type { DigestedSession, DigestFacts, DigestScope } from "./facts.ts";

/** A failure from before the period is no news. It is still among those that wait. */
function hasFailedIn({ since, until }: DigestScope, session: DigestedSession): boolean {
  const { status, next, attention, paused, waiting_since } = session;
  const isFailing = FAILING_STATUSES.includes(status) || next?.reason === "task_failed";
  if (!isFailing || attention === null || paused || waiting_since === null) return false;
  return waiting_since >= iso(since) && waiting_since < iso(until);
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
  const { ended, standing, decisions, shares, pauses } = facts;
  const { since, until, projectId, limit } = scope;
  const eventsOf = (sessions: DigestedSession[]): DigestEvent[] => sessions.map((s) => eventOf(s, scope));
  const waitsOf = (sessions: DigestedSession[]): DigestWait[] =>
    sessions.map((s) => waitOf(s, pauses, scope));

  // A session that has an open decision is listed by that, as in the dashboard, unless a person has its work.
  const decided = new Set(decisions.map(({ session_id }) => session_id));
  const isListed = ({ id, checkout }: DigestedSession): boolean => !decided.has(id) || Boolean(checkout);
  const byId = new Map<string | null, DigestedSession>(standing.map((session) => [session.id, session]));
  const waiting = longestFirst([
    ...waitsOf(standing.filter((session) => session.attention !== null && isListed(session))),
    ...decisions.map((decision) => decisionWait(decision, byId.get(decision.session_id), scope)),
  ]);
  const held = longestFirst(waitsOf(standing.filter(({ attention }) => attention === null)));
  const paused = pausesOn(projectId, pauses).map((pause) => pauseWait(pause, scope));
  const failing = [
    ...eventsOf(standing.filter((session) => hasFailedIn(scope, session))),
    ...shares.flatMap((share) => scheduleFailures(share, scope)),
  ];
  const failed = [...failing, ...eventsOf(ended.killed.newest)].sort((a, b) => b.at.localeCompare(a.at));

  return {
    since: iso(since),
    until: iso(until),
    project_id: projectId ?? null,
    url: `${scope.dashboard_url}/digest?since=${iso(since)}${projectId ? `&project=${projectId}` : ""}`,
    paused,
    merged: eventsOf(ended.merged.newest),
    done: eventsOf(ended.done.newest),
    failed: failed.slice(0, limit),
    waiting: waiting.slice(0, limit),
    held: held.slice(0, limit),
    counts: {
      paused: paused.length,
      merged: ended.merged.count,
      done: ended.done.count,
      failed: failing.length + ended.killed.count,
      waiting: waiting.length,
      held: held.length,
    },
    cost: costIn(facts),
  };
}
