import { MINUTE, OUTSIDE, SECOND } from "./timeline.js";

const TIMEOUT_MS = 20 * SECOND;

/** Every message between two parties. Each takes its own time, so they overtake each other. */
export class Network {
  #world;

  constructor(world) {
    this.#world = world;
  }

  /**
   * A request and its answer. Either may be lost or slow, and the caller gives up after 20 seconds.
   * The request may also arrive again, or long after its caller has gone on, unless it is `orderly`.
   */
  call(label, serve, { orderly = false } = {}) {
    const { timeline } = this.#world;
    const { actor: caller, turn, now: sentAt } = timeline;
    return new Promise((resolve, reject) => {
      const timeOut = () => {
        const error = new Error("Network connection lost");
        timeline.after(sentAt + TIMEOUT_MS - timeline.now, () => reject(error), caller);
      };
      const answer = (settle) => (value) => {
        const delay = this.#delay(label);
        const isLost = this.#world.strikes("dropped", `the answer to ${label}`);
        if (isLost || timeline.now + delay > sentAt + TIMEOUT_MS) timeOut();
        else timeline.after(delay, () => settle(value), caller);
      };
      const send = (delay, onValue, onError) => {
        const arrive = () => {
          // An object's messages leave after its commit, and a crash at that moment takes them along.
          if (caller.diedInTurn === turn || (orderly && !caller.isAlive)) return;
          new Promise((served) => served(serve())).then(onValue, onError);
        };
        timeline.after(delay, arrive, OUTSIDE);
      };

      const delay = this.#delay(label);
      if (this.#world.strikes("dropped", label) || (orderly && delay > TIMEOUT_MS)) timeOut();
      else if (delay <= TIMEOUT_MS) send(delay, answer(resolve), answer(reject));
      else {
        timeOut();
        send(delay, unheard, unheard);
      }
      if (!orderly && this.#world.strikes("repeated", label)) send(this.#longDelay(), unheard, unheard);
    });
  }

  /** For a sender that takes no notice of the answer. */
  post(label, serve) {
    this.call(label, serve).catch(unheard);
  }

  #delay(label) {
    return this.#world.strikes("delayed", label) ? this.#longDelay() : this.#world.random.between(2, 60);
  }

  #longDelay() {
    return this.#world.random.spread(100, 2 * MINUTE);
  }
}

function unheard() {}
