import { isOnline, type Runner } from "../core/fleet/runner.ts";
import type { RondoEvent } from "../core/model/event/event.ts";
import type { EventType } from "../core/model/event/types.ts";
import { SOCKET_PING, SOCKET_PONG, SOCKET_SYNC } from "../core/model/protocol/constants.ts";
import type { SyncRequest } from "../core/model/protocol/runner.ts";
import { Refusal } from "../core/model/refusal.ts";
import { acceptSocket, openSockets } from "../durable/socket.ts";
import { randomId } from "../store/vault/secrets.ts";
import { JsonTable } from "./tables.ts";

export type NewRunner = Pick<Runner, "id" | "name" | "userId" | "personal" | "node" | "projects">;

const SUPERSEDED = 4000;

function tagOf(runnerId: string): string {
  return `runner:${runnerId}`;
}

/** The organization's runners, their sockets, and whether they are there. */
export class Roster {
  readonly runners: JsonTable<Runner>;
  readonly #state: DurableObjectState;
  readonly #record: (event: RondoEvent) => void;

  constructor(state: DurableObjectState, record: (event: RondoEvent) => void) {
    this.runners = new JsonTable(state.storage.sql, "runners");
    this.#state = state;
    this.#record = record;
    // The platform answers and notes the time, so an idle runner never wakes the object.
    state.setWebSocketAutoResponse(new WebSocketRequestResponsePair(SOCKET_PING, SOCKET_PONG));
  }

  /** By id, or by a name that only one runner has. */
  find(key: string): Runner {
    const named = this.runners.all().filter(({ name }) => name === key);
    const runner = this.runners.rows.get(key) ?? (named.length === 1 ? named[0] : undefined);
    if (runner) return runner;
    if (named.length === 0) throw new Refusal(404, `Runner ${key} not found`);
    throw new Refusal(
      400,
      `Several runners are called ${key}. Use one of: ${named.map(({ id }) => id).join(", ")}`,
    );
  }

  add(fields: NewRunner): void {
    const unheard = { hostname: null, slots: 0, agents: [], labels: [], desktop: false, lastSeenAt: null };
    const orders = { draining: false, exitWhenIdle: false, parked: {} };
    const runner = { ...fields, ...unheard, ...orders, strays: [], leftAt: null, announced: false };
    this.runners.rows.set(runner.id, runner);
    this.announce("NodeLaunched", runner, `Runner ${runner.name} joined`);
  }

  remove(runner: Runner): void {
    this.runners.rows.delete(runner.id);
    // It finds out by syncing.
    this.nudge(runner.id);
    this.#closeSockets(runner.id, "Revoked");
    this.announce("NodeDisconnected", runner, `Runner ${runner.name} was revoked`);
  }

  heard(runner: Runner, request: SyncRequest): void {
    const { hostname, slots, agents, labels, asks, desktop, leaving } = request;
    runner.fullDisk = request.full_disk;
    runner.serial = request.serial;
    runner.features = request.features;
    Object.assign(runner, { hostname, slots, agents, labels, asks, desktop, lastSeenAt: Date.now() });
    runner.leftAt = leaving ? Date.now() : null;
    // It has done as it was told, and may be started again.
    if (leaving) runner.exitWhenIdle = false;
  }

  /** The newer connection wins: after hibernation, a dead socket can still look open. */
  connect(runnerId: string): Response {
    this.#closeSockets(runnerId, "A newer connection took over");
    const { response } = acceptSocket(this.#state, [tagOf(runnerId)]);
    // It may have missed a nudge while it had no socket.
    this.nudge(runnerId);
    return response;
  }

  disconnected(socket: WebSocket, code: number): void {
    const [tag = ""] = this.#state.getTags(socket);
    const runner = this.runners.all().find(({ id }) => tagOf(id) === tag);
    const hasAnother = openSockets(this.#state, tag).some((other) => other !== socket);
    if (runner && !hasAnother && code !== SUPERSEDED) runner.leftAt ??= Date.now();
  }

  nudge(runnerId: string): void {
    for (const socket of openSockets(this.#state, tagOf(runnerId))) socket.send(SOCKET_SYNC);
  }

  /** Takes in the pings that the platform has answered. */
  readPings(): void {
    for (const runner of this.runners.all()) {
      for (const socket of openSockets(this.#state, tagOf(runner.id))) {
        const pingedAt = this.#state.getWebSocketAutoResponseTimestamp(socket)?.getTime() ?? 0;
        if (runner.lastSeenAt !== null && pingedAt > runner.lastSeenAt) runner.lastSeenAt = pingedAt;
      }
    }
  }

  announceChanges(): void {
    for (const runner of this.runners.all()) {
      const online = isOnline(runner, Date.now());
      if (online === runner.announced) continue;
      runner.announced = online;
      if (online) this.announce("NodeConnected", runner, `Runner ${runner.name} connected`);
      else this.announce("NodeDisconnected", runner, `Runner ${runner.name} is away`);
    }
  }

  announce(type: EventType, runner: Runner, message: string): void {
    const host = runner.node?.replace(/^.*@|:\d+$/g, "") ?? runner.name;
    this.#record({
      id: `node-${randomId(16)}`,
      event_type: type,
      priority: "Info",
      session_id: null,
      project_id: null,
      timestamp: new Date().toISOString(),
      message,
      data: { host, runner_id: runner.id },
    });
  }

  #closeSockets(runnerId: string, reason: string): void {
    for (const socket of openSockets(this.#state, tagOf(runnerId))) socket.close(SUPERSEDED, reason);
  }
}
