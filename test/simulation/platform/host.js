import { MINUTE, OUTSIDE, SECOND } from "../timeline.js";
import { copy } from "./copy.js";

const ALARM_RETRY_MS = 2 * SECOND;

/** Hosts one Durable Object: wakes it for a call or its alarm, and kills it. Each instance is an actor. */
export class Host {
  clock = { offset: 0 };
  hasClockJumped = false;
  /** By tag. They stay open while the object sleeps. */
  sockets = new Map();
  #world;
  #options;
  #life = null;
  #downUntil = 0;
  #alarm = null;

  constructor(world, options) {
    this.#world = world;
    this.#options = options;
    this.name = options.name;
    this.database = options.storage.database;
    this.kv = options.storage.kv;
  }

  /** The object as a caller at the other end of the network has it. */
  stub = new Proxy({}, { get: (_target, method) => this.#remote(method) });

  #remote(method) {
    return (...given) =>
      this.#world.network.call(`${this.name}.${given[0]?.method ?? method}`, () =>
        this.invoke(method, given),
      );
  }

  /** A call that has arrived. */
  invoke(method, given = []) {
    const { timeline } = this.#world;
    if (timeline.now < this.#downUntil) return Promise.reject(new Error("Network connection lost"));
    this.#life ??= this.#newLife();
    const life = this.#life;
    timeline.actor = life;
    life.object ??= new this.#options.Class(this.#stateOf(life), this.#world.env);

    return new Promise((resolve, reject) => {
      life.calls.add(reject);
      // An answer leaves once the turn is over, if the object is still alive then.
      const answer = (settle) => (value) => {
        timeline.after(0, () => life.calls.delete(reject) && settle(value), life);
      };
      life.ready
        .then(() => life.object[method](...given.map(copy)))
        .then(copy)
        .then(answer(resolve), answer(reject));
    });
  }

  /** Its memory is gone, and so are the calls that it was serving. */
  crash(downMs = 0) {
    const { timeline } = this.#world;
    const life = this.#life;
    this.#downUntil = Math.max(this.#downUntil, timeline.now + downMs);
    this.#life = null;
    if (!life) return;
    Object.assign(life, { isAlive: false, diedInTurn: timeline.turn });
    for (const reject of life.calls) timeline.after(0, () => reject(new Error("Connection reset")), OUTSIDE);
  }

  moveClock(ms) {
    this.hasClockJumped = true;
    this.clock.offset += ms;
    if (this.#alarm) this.#setAlarm(this.#alarm.at);
  }

  #newLife() {
    const { storage } = this.#options;
    let { writes } = storage;
    const endTurn = () => {
      const hasCommitted = storage.writes !== writes;
      writes = storage.writes;
      if (hasCommitted && this.#world.strikes("crashed after a commit", this.name)) this.crash();
    };
    return { isAlive: true, clock: this.clock, calls: new Set(), ready: Promise.resolve(), endTurn };
  }

  #stateOf(life) {
    const { id, storage } = this.#options;
    const { sql, kv, transactionSync } = storage;
    const alarms = { getAlarm: async () => this.#alarm?.at ?? null, setAlarm: (at) => this.#setAlarm(at) };
    return {
      id: { name: id },
      storage: { sql, kv, transactionSync, ...alarms },
      blockConcurrencyWhile: (work) => {
        life.ready = work();
        return life.ready;
      },
      waitUntil: () => undefined,
      setWebSocketAutoResponse: () => undefined,
      getWebSockets: (tag) => (this.sockets.has(tag) ? [this.sockets.get(tag)] : []),
      getTags: (socket) => [socket.tag],
      getWebSocketAutoResponseTimestamp: (socket) => new Date(socket.pingedAt() + this.clock.offset),
    };
  }

  #setAlarm(at) {
    const { timeline, random } = this.#world;
    const lateMs = this.#world.strikes("late alarm", this.name) ? random.spread(SECOND, 5 * MINUTE) : 1;
    if (this.#alarm) timeline.cancel(this.#alarm.event);
    const dueInMs = Math.max(0, at - this.clock.offset - timeline.now) + lateMs;
    this.#alarm = { at, event: timeline.after(dueInMs, () => this.#ring(), OUTSIDE) };
  }

  /** The platform runs an alarm again until it has run to its end. */
  #ring() {
    const { timeline } = this.#world;
    this.#alarm = null;
    this.invoke("alarm").catch(() => {
      const at = Math.max(timeline.now, this.#downUntil) + this.clock.offset + ALARM_RETRY_MS;
      if (!this.#alarm) this.#setAlarm(at);
    });
  }
}
