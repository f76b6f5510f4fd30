export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;

/** Whatever never dies and has the true time: people, GitHub, the network. */
export const OUTSIDE = { isAlive: true, clock: { offset: 0 } };

const SETTLED = Promise.resolve();

/**
 * Virtual time. An event belongs to one actor, and all that it sets off runs before the next event. That is a turn.
 * A dead actor's events never come, so its code stops where it waits, as a killed process does.
 */
export class Timeline {
  now;
  turn = 0;
  actor = OUTSIDE;
  /** Latest first. */
  #events = [];

  constructor(now) {
    this.now = now;
  }

  after(ms, action, actor = this.actor) {
    const events = this.#events;
    const event = { at: this.now + Math.max(0, ms), action, actor };
    let index = events.length;
    while (index > 0 && events[index - 1].at <= event.at) index -= 1;
    events.splice(index, 0, event);
    return event;
  }

  cancel(event) {
    const index = this.#events.lastIndexOf(event);
    if (index >= 0) this.#events.splice(index, 1);
  }

  sleep(ms) {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  /** Resolves once `isOver` holds, or no event is left. */
  run(isOver) {
    return new Promise((resolve, reject) => {
      const step = () => {
        try {
          this.actor.endTurn?.();
          let event = this.#events.pop();
          while (event && !event.actor.isAlive) event = this.#events.pop();
          if (!event || isOver()) return resolve();

          this.turn += 1;
          this.now = event.at;
          this.actor = event.actor;
          event.action();
          SETTLED.then(stepSoon);
        } catch (error) {
          reject(error);
        }
      };
      // A tick that a microtask asks for comes when every promise that could settle has settled.
      const stepSoon = () => process.nextTick(step);
      step();
    });
  }
}
