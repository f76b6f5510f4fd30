import { resetOf, type Spender } from "../model/money/budget.ts";
import { LEASE_MS } from "../model/protocol/constants.ts";
import type { AgentName } from "../model/settings/agents/agent.ts";
import {
  awayReason,
  type Fleet,
  fits,
  fullDiskReason,
  mayTake,
  obstruction,
  takeoverAt,
  usableAgent,
} from "./fit.ts";
import { awayAt, isOnline, type Runner } from "./runner.ts";
import { callsModel, parseJobId, type Ticket, takesSlot, type Waiting } from "./ticket.ts";

/** A job in the organization's queue, stored as JSON. */
export interface QueuedJob {
  ticket: Ticket;
  lease: {
    runnerId: string;
    agent: AgentName;
    at: number;
    /** The runner has listed it as its own. */
    acknowledged: boolean;
    begun: boolean;
    cancelled: boolean;
    /** The runner has been told to stop the agent. */
    overBudget?: boolean;
    /** How many messages have come for the turn. */
    rings?: number;
  } | null;
  /** What its project was last told. */
  waiting: Waiting | null;
}

export interface Queue extends Fleet {
  entries: QueuedJob[];
  /** By project: when it last got a slot. */
  servedAt: Record<string, number>;
  budgetRefusal(spender: Spender): string | null;
}

/** Why a budget holds the job up, if one does. */
export function overBudget(queue: Queue, ticket: Ticket): string | null {
  return callsModel(ticket) ? queue.budgetRefusal(ticket) : null;
}

const NO_SLOT: Waiting = { reason: "Queued: waiting for a free slot", blocked: false };
const UNTOUCHED = { acknowledged: false, begun: false, cancelled: false };

export function runningTurns(entries: QueuedJob[], where: (entry: QueuedJob) => boolean): number {
  return entries.filter((entry) => entry.lease && takesSlot(entry.ticket) && where(entry)).length;
}

/** Planners count against a limit of their own. */
function poolOf({ project_id, ask }: Ticket): string {
  return ask === "plan" ? `${project_id} ${ask}` : project_id;
}

function runningByPool(entries: QueuedJob[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { ticket, lease } of entries) {
    if (lease && takesSlot(ticket)) counts.set(poolOf(ticket), (counts.get(poolOf(ticket)) ?? 0) + 1);
  }
  return counts;
}

function isAtLimit(ticket: Ticket, running: Map<string, number>): boolean {
  return ticket.maxRunning !== null && (running.get(poolOf(ticket)) ?? 0) >= ticket.maxRunning;
}

/** Follow-ups first; then the project that runs least, and has waited longest; then the oldest job. */
function next(queue: Queue, candidates: QueuedJob[]): QueuedJob | undefined {
  const running = runningByPool(queue.entries);
  const compare = (a: Ticket, b: Ticket): number =>
    Number(b.followUp) - Number(a.followUp) ||
    (running.get(poolOf(a)) ?? 0) - (running.get(poolOf(b)) ?? 0) ||
    (queue.servedAt[a.project_id] ?? 0) - (queue.servedAt[b.project_id] ?? 0) ||
    a.queuedAt - b.queuedAt;

  let first: QueuedJob | undefined;
  for (const entry of candidates) {
    if (entry.lease || isAtLimit(entry.ticket, running)) continue;
    if (!first || compare(entry.ticket, first.ticket) < 0) first = entry;
  }
  return first;
}

function freeSlots({ entries }: Queue, runner: Runner): number {
  return (
    runner.slots - runner.strays.length - runningTurns(entries, ({ lease }) => lease?.runnerId === runner.id)
  );
}

/** Whether the runner may take a job, with no earlier job of that session still in the workspace. */
function openTo(queue: Queue, runner: Runner): (entry: QueuedJob) => boolean {
  const busySessions = new Set(runner.strays.map((id) => parseJobId(id)?.sessionId));
  for (const { ticket, lease } of queue.entries) {
    if (lease?.runnerId === runner.id) busySessions.add(ticket.session_id);
  }
  return ({ ticket, lease }) =>
    !lease &&
    !busySessions.has(ticket.session_id) &&
    mayTake(runner, ticket, queue) &&
    !overBudget(queue, ticket);
}

/** Leases to the runner whatever it can take now. */
export function lease(queue: Queue, runner: Runner): void {
  const hasRoom = freeSlots(queue, runner) > 0;
  const isOpen = openTo(queue, runner);
  const candidates = queue.entries.filter((entry) => (hasRoom || !takesSlot(entry.ticket)) && isOpen(entry));
  const give = (entry: QueuedJob): void => {
    const agent = usableAgent(runner, entry.ticket, queue.now) ?? "command";
    entry.lease = { runnerId: runner.id, agent, at: queue.now, ...UNTOUCHED };
  };
  for (const entry of candidates) if (entry.ticket.kind === "cleanup") give(entry);

  for (let free = freeSlots(queue, runner); free > 0; free--) {
    const entry = next(queue, candidates);
    if (!entry) return;
    give(entry);
    queue.servedAt[entry.ticket.project_id] = Math.max(queue.now, ...Object.values(queue.servedAt)) + 1;
  }
}

export interface QueueReview {
  /** Jobs to drop from the queue, with the reason that their project is given. */
  gone: Map<QueuedJob, string>;
  waiting: Map<QueuedJob, Waiting | null>;
  /** Runners that would get a job if they synced now. */
  wanted: Set<string>;
  wakeAt: number | null;
}

/** Says of every job what holds it up, and finds the leases that have run out. */
export function review(queue: Queue): QueueReview {
  const result: QueueReview = { gone: new Map(), waiting: new Map(), wanted: new Set(), wakeAt: null };
  const wake = (at: number): void => {
    if (at > queue.now) result.wakeAt = Math.min(result.wakeAt ?? at, at);
  };
  const online = queue.runners.filter((runner) => isOnline(runner, queue.now));
  const running = runningByPool(queue.entries);
  // The same tests as in `lease`. Runners that were wanted in vain would wake each other without end.
  const offers = online.map((runner) => ({
    runner,
    hasRoom: freeSlots(queue, runner) > 0,
    isOpen: openTo(queue, runner),
  }));

  for (const entry of queue.entries) {
    const { ticket } = entry;
    const holderId = entry.lease?.runnerId ?? ticket.home;
    const holder = queue.runners.find((runner) => runner.id === holderId);
    if (holder) wake(takeoverAt(holder, ticket, queue));
    const refusal = overBudget(queue, ticket);
    if (refusal) wake(resetOf("daily", queue.now) ?? 0);

    if (!holder && (entry.lease || ticket.kind === "cleanup")) {
      result.gone.set(entry, "Its runner was revoked");
    } else if (holder && entry.lease) {
      reviewLease(queue, entry, holder, result);
      if (refusal && !entry.lease.overBudget) result.wanted.add(holder.id);
    } else if (refusal) {
      result.waiting.set(entry, { reason: refusal, blocked: true, overBudget: true });
    } else if (takesSlot(ticket) && isAtLimit(ticket, running)) {
      const setting = ticket.ask === "plan" ? "plan.parallelism" : "max_sessions";
      const reason = `Queued: ${ticket.project_id} runs its ${setting} of ${ticket.maxRunning}`;
      result.waiting.set(entry, { reason, blocked: false });
    } else {
      const takers = offers.filter(({ hasRoom, isOpen }) => (hasRoom || !takesSlot(ticket)) && isOpen(entry));
      for (const { runner } of takers) result.wanted.add(runner.id);
      // One free slot could be any queued job's. Telling them all, and then taking it back, would be two writes each.
      const untilLeased = entry.waiting?.blocked ? null : entry.waiting;
      result.waiting.set(entry, takers.length > 0 ? untilLeased : (obstruction(ticket, queue) ?? NO_SLOT));
    }
  }

  if (queue.entries.length > 0) {
    for (const runner of online) for (const at of [awayAt(runner), ...Object.values(runner.parked)]) wake(at);
  }
  return result;
}

/** A turn is given up only when another runner can go on with it: a laptop that wakes finds its turn still valid. */
function reviewLease(queue: Queue, entry: QueuedJob, holder: Runner, result: QueueReview): void {
  const { ticket } = entry;
  if (isOnline(holder, queue.now)) {
    const isLate = entry.lease && !entry.lease.begun && queue.now >= entry.lease.at + LEASE_MS;
    const reason = `Runner ${holder.name} has the job, and has not begun it. Look at that runner's log`;
    result.waiting.set(entry, fullDiskReason(holder) ?? (isLate ? { reason, blocked: true } : null));
    return;
  }
  const hasSuccessor = queue.runners.some((runner) => isOnline(runner, queue.now) && fits(runner, ticket));
  const mayMove = entry.lease?.cancelled || (takesSlot(ticket) && hasSuccessor);
  const hasWorkspace = entry.lease?.begun || ticket.home === holder.id;
  // The grace period protects work, so a runner that has none of this session's gets none.
  if (mayMove && (!hasWorkspace || queue.now >= takeoverAt(holder, ticket, queue))) {
    result.gone.set(entry, `Runner ${holder.name} stayed away`);
  } else {
    result.waiting.set(entry, hasWorkspace ? awayReason(holder) : obstruction(ticket, queue));
  }
}
