import type { AgentName } from "../model/settings/agents/agent.ts";
import { awayAt, isOnline, type Runner } from "./runner.ts";
import type { RunnerFeature, Ticket, Waiting } from "./ticket.ts";

export interface Fleet {
  now: number;
  runners: Runner[];
  /** After the server was down, runners get until then to show that they are still there. */
  amnestyUntil: number;
}

function hasAgent(runner: Runner, agent: Ticket["agents"][number] | undefined): boolean {
  return agent !== undefined && (!agent.onPath || runner.agents.includes(agent.name));
}

/** The project's agent, or its fallback while that one is parked on this runner. */
export function usableAgent(runner: Runner, ticket: Ticket, now: number): AgentName | null {
  const isUsable = (agent: Ticket["agents"][number]): boolean =>
    hasAgent(runner, agent) && (runner.parked[agent.name] ?? 0) <= now;
  return ticket.agents.find(isUsable)?.name ?? null;
}

function hasFeature(feature: RunnerFeature): (runner: Runner, ticket: Ticket) => boolean {
  return (runner, ticket) =>
    !ticket.features?.includes(feature) || Boolean(runner.features?.includes(feature));
}

/** Narrowing tests. The first that no runner passes is why a turn cannot start. */
const REQUIREMENTS: { holds(runner: Runner, ticket: Ticket): boolean; failure(ticket: Ticket): string }[] = [
  {
    holds: (runner, ticket) => runner.node === ticket.node,
    failure: ({ node, project_id }) =>
      node
        ? `No runner is connected on ${node}. Start one with \`rondo node connect ${project_id}\``
        : "No runner is connected. Start one with `rondo runner`",
  },
  {
    holds: (runner, ticket) => runner.projects?.includes(ticket.project_id) ?? true,
    failure: (ticket) => `No connected runner is allowed to work on ${ticket.project_id}`,
  },
  {
    holds: (runner, ticket) => ticket.labels.every((label) => runner.labels.includes(label)),
    failure: (ticket) => `No connected runner has the labels ${ticket.labels.join(", ")}`,
  },
  {
    holds: (runner, { ask }) => ask === undefined || (runner.asks?.includes(ask) ?? false),
    failure: ({ ask }) => `No connected runner can ${ask}. Upgrade Rondo on the runners`,
  },
  {
    holds: hasFeature("sandbox"),
    failure: ({ project_id }) =>
      `${project_id} runs only in a sandbox, and no connected runner has one. Run \`rondo doctor\` on a runner's machine for the remedy`,
  },
  {
    holds: hasFeature("environment"),
    failure: () => "No connected runner knows env, services and teardown. Upgrade Rondo on the runners",
  },
  {
    holds: hasFeature("vetting"),
    failure: () => "No connected runner knows guard, proof and sign_off. Upgrade Rondo on the runners",
  },
  {
    holds: hasFeature("steering"),
    failure: () => "No connected runner can take work that was handed back. Upgrade Rondo on the runners",
  },
  {
    holds: hasFeature("stacks"),
    failure: () =>
      "No connected runner can keep stacked work apart from its parent's. Upgrade Rondo on the runners",
  },
  {
    holds: (runner, ticket) => hasAgent(runner, ticket.agents[0]),
    failure: ({ agents }) =>
      `${agents[0]?.name} is not installed on any connected runner. Install it, or set agent_config.path`,
  },
  {
    // A draining runner still finishes a session whose work nobody else could reach.
    holds: (runner, ticket) =>
      runner.slots > 0 &&
      (!(runner.draining || runner.exitWhenIdle) || (runner.id === ticket.home && !ticket.portable)),
    failure: () => "Every runner that could take it is draining, or has no slots",
  },
];

function meetsRequirements(runner: Runner, ticket: Ticket): boolean {
  return REQUIREMENTS.every(({ holds }) => holds(runner, ticket));
}

/** A personal runner works for its owner alone. It still cleans up any workspace that it holds. */
export function serves(runner: Runner, { kind, userId }: Ticket): boolean {
  return !runner.personal || kind === "cleanup" || (typeof userId === "string" && userId === runner.userId);
}

export function fits(runner: Runner, ticket: Ticket): boolean {
  return meetsRequirements(runner, ticket) && serves(runner, ticket);
}

/** When others may take over from a runner that has gone. */
export function takeoverAt(runner: Runner, ticket: Ticket, fleet: Fleet): number {
  return Math.max(awayAt(runner) + ticket.graceMs, fleet.amnestyUntil);
}

/** The runner that the job must wait for, because the session's workspace is there. */
function boundTo(ticket: Ticket, fleet: Fleet): Runner | undefined {
  const home = fleet.runners.find((runner) => runner.id === ticket.home);
  if (!home || ticket.kind === "cleanup") return home;
  if (!meetsRequirements(home, ticket)) return undefined;
  // A session leaves a runner that has become personal only when it is known to be another's, and no work stays behind.
  if (!serves(home, ticket) && ticket.portable && ticket.userId !== undefined) return undefined;
  return isOnline(home, fleet.now) || fleet.now < takeoverAt(home, ticket, fleet) ? home : undefined;
}

export function mayTake(runner: Runner, ticket: Ticket, fleet: Fleet): boolean {
  if (ticket.kind === "cleanup") return runner.id === ticket.home;
  // Not one of the requirements: a session must not leave a runner that had no room to save its checkpoint.
  if (runner.fullDisk) return false;
  const bound = boundTo(ticket, fleet) ?? runner;
  return bound.id === runner.id && fits(runner, ticket) && usableAgent(runner, ticket, fleet.now) !== null;
}

export function awayReason(runner: Runner): Waiting {
  return { reason: `Runner ${runner.name}, which has the workspace, is away`, blocked: true };
}

export function fullDiskReason({ name, fullDisk }: Runner): Waiting | null {
  if (!fullDisk) return null;
  const reason = `Runner ${name} has a full disk at ${fullDisk}. Free some space, and the work goes on`;
  return { reason, blocked: true, fullDisk: true };
}

/** For a job that only personal runners could take. `home` is the one that it must wait for, if any. */
function personalReason({ userId }: Ticket, home: Runner | undefined): Waiting {
  if (userId === undefined)
    return { reason: "Queued: finding out whose job it is", blocked: false, needsNewTicket: true };
  if (home) {
    const remedy = `Its owner can run \`rondo runner share ${home.id}\` until that is pushed`;
    const reason = `Runner ${home.name} has become personal, and has work of this session that is nowhere else. ${remedy}`;
    return { reason, blocked: true };
  }
  const reason =
    userId === null
      ? "Every runner that could take it is personal, and no member is known to have asked for it. Connect a shared runner. A member who asked on the forge can run `rondo member link`"
      : "Every runner that could take it is another member's personal one. Connect a shared runner, or one for the member who asked";
  return { reason, blocked: true };
}

/** Null when some runner could take the job, given a free slot. */
export function obstruction(ticket: Ticket, fleet: Fleet): Waiting | null {
  const bound = boundTo(ticket, fleet);
  if (bound && !isOnline(bound, fleet.now)) return awayReason(bound);
  if (ticket.kind === "cleanup") return null;

  let candidates = bound ? [bound] : fleet.runners.filter((runner) => isOnline(runner, fleet.now));
  const isUnknownTask = candidates.some((runner) => fits(runner, { ...ticket, ask: undefined }));
  for (const { holds, failure } of REQUIREMENTS) {
    candidates = candidates.filter((runner) => holds(runner, ticket));
    if (candidates.length === 0)
      return { reason: failure(ticket), blocked: true, ...(isUnknownTask && { isUnknownTask }) };
  }
  candidates = candidates.filter((runner) => serves(runner, ticket));
  if (candidates.length === 0)
    return { ...personalReason(ticket, bound), ...(isUnknownTask && { isUnknownTask }) };

  const [first] = candidates;
  candidates = candidates.filter((runner) => !runner.fullDisk);
  if (first && candidates.length === 0) return fullDiskReason(first);
  if (candidates.some((runner) => usableAgent(runner, ticket, fleet.now))) return null;

  const agent = ticket.agents[0]?.name ?? "";
  const resetAt = new Date(Math.min(...candidates.map((runner) => runner.parked[agent] ?? 0)));
  return {
    reason: `${agent} is at its usage limit until ${resetAt.toISOString()}`,
    blocked: true,
    passes: true,
  };
}
