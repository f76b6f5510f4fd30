import { LEASE_MS } from "../model/protocol/constants.ts";
import type { RunnerView } from "../model/protocol/fleet.ts";
import type { SyncAnswer, SyncRequest } from "../model/protocol/runner.ts";
import { Refusal } from "../model/refusal.ts";

/** A runner as its organization knows it, stored as JSON. A field that is added later must be optional. */
export interface Runner {
  id: string;
  name: string;
  /** Its owner, who is named by the join token. Their desktop notifications appear on it. */
  userId: string | null;
  /** It takes only its owner's jobs. */
  personal?: boolean;
  node: string | null;
  projects: string[] | null;
  draining: boolean;
  exitWhenIdle: boolean;
  /** By agent: when its usage limit resets. */
  parked: Record<string, number>;

  hostname: string | null;
  slots: number;
  agents: string[];
  labels: string[];
  asks?: string[];
  features?: string[];
  desktop: boolean;
  /** A folder of its own whose disk has no room. */
  fullDisk?: string | null;
  /** Jobs that it still runs after losing their lease. Each takes a slot, and its session's workspace. */
  strays: string[];
  /** Of its latest sync. */
  serial?: number;
  lastSeenAt: number | null;
  /** It said goodbye, or its socket closed, and it has not been heard since. */
  leftAt: number | null;
  /** Whether the last event about it said that it had connected. */
  announced: boolean;
}

/** When it stopped, or will stop, counting as present. */
export function awayAt(runner: Runner): number {
  return runner.leftAt ?? (runner.lastSeenAt === null ? 0 : runner.lastSeenAt + LEASE_MS);
}

export function isOnline(runner: Runner, now: number): boolean {
  return now < awayAt(runner);
}

/** A sync that a later one has overtaken would give up jobs that are running, or hold slots for some that are not. */
export function answerIfOutdated(runner: Runner, { serial }: SyncRequest): SyncAnswer | null {
  if (serial === undefined || runner.serial === undefined || serial > runner.serial) return null;
  const nothing = { start: [], cancel: [], over_budget: [], notifications: [], exit_when_idle: false };
  return { ...nothing, outdated_by: runner.serial };
}

/** Nobody else may choose, not even an admin: it is the owner's subscription that the agents there use. */
export function setPersonal(runner: Runner, userId: string, personal: boolean): void {
  if (runner.userId !== userId) {
    const wish = personal ? "make it personal" : "share it";
    throw new Refusal(403, `Runner ${runner.name} is not yours, and only its owner can ${wish}`);
  }
  runner.personal = personal;
}

/** The owner's name is in D1, so the API fills it in. */
export function runnerView(runner: Runner, running: number, now: number): RunnerView {
  const parked = Object.entries(runner.parked).filter(([, until]) => until > now);
  return {
    id: runner.id,
    name: runner.name,
    hostname: runner.hostname,
    node: runner.node,
    personal: runner.personal ?? false,
    owner_id: runner.userId,
    owner_name: null,
    online: isOnline(runner, now),
    draining: runner.draining,
    exit_when_idle: runner.exitWhenIdle,
    projects: runner.projects,
    labels: runner.labels,
    agents: runner.agents,
    sandbox: runner.features?.includes("sandbox") ?? false,
    parked: Object.fromEntries(parked.map(([agent, until]) => [agent, new Date(until).toISOString()])),
    full_disk: runner.fullDisk ?? null,
    slots: runner.slots,
    running,
    last_seen_at: runner.lastSeenAt === null ? null : new Date(runner.lastSeenAt).toISOString(),
  };
}
