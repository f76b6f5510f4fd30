import { MINUTE, SECOND } from "../timeline.js";
import { WISH } from "./night.js";

const COMMANDS = {
  send: 10,
  interrupt: 3,
  check_out: 2,
  start: 1,
  pause: 2,
  resume: 1,
  retry: 1,
  restore: 1,
  kill: 1,
};
const REVIEWS = { approve: 20, comment: 2, object: 1, stranger: 1, ignore: 1 };
const MEDDLING = {
  push: 2,
  object: 2,
  conflict: 2,
  rerun: 2,
  comment: 2,
  close: 1,
  merge: 1,
  askForReview: 1,
};

/** Those who spawn and steer sessions, and those who review, push and close on GitHub. */
export class People {
  #world;
  #serial = 0;
  #seen = new Set();

  constructor(world) {
    this.#world = world;
  }

  /** `place` has `after` and `stack`. Resolves to the session's id, or to null if it is refused. */
  async spawn(place, userId = null) {
    const { github, random, inputs, holds } = this.#world;
    const text = this.#word();
    const request =
      !place && random.chance(0.2)
        ? { issue_id: String(github.openIssue()), prompt: text }
        : { prompt: text, ...place };
    const requester = { userId, idempotency: { key: text, fingerprint: text } };
    holds.spawning(text, { ...place, userId });
    const id = await this.#ask("spawn", [request, requester]);
    if (!id) return null;

    this.#world.note("sessions", `${id} with ${text}`);
    inputs.accepted(id, text);
    this.seeSession(id);
    return id;
  }

  /** They steer the sessions that Rondo starts by itself as they do their own. */
  seeSession(id) {
    const { random } = this.#world;
    if (this.#seen.has(id)) return;
    this.#seen.add(id);
    for (let left = random.pick([0, 0, 0, 1, 1, 3]); left > 0; left--) {
      this.#world.later(random.spread(100, 3 * MINUTE), () => this.command(id, random.weighted(COMMANDS)));
    }
  }

  async command(sessionId, type, checkoutId) {
    const { random, inputs, gates, holds, project } = this.#world;
    // The route refuses a session that writes no code.
    if (type === "check_out" && !(await this.request(project, "locateWork", [sessionId])).value) return;
    const text = this.#word();
    const isMessage = ["send", "interrupt", "hand_back"].includes(type);
    const changes = { commit: "c".repeat(40), commits: ["By hand"], files: ["M a.js"] };
    const special = {
      interrupt: { type: "send", interrupt: true },
      check_out: { id: text, machine: "laptop" },
      hand_back: { id: checkoutId, note: text, changes: random.chance(0.7) ? changes : undefined },
    };
    if (type === "accept") gates.accepting(sessionId);
    if (type === "start") holds.waiving(sessionId);
    const command = { type, text, by: "ann", ...special[type] };
    const id = await this.#ask("command", [sessionId, command, { key: text, fingerprint: text }]);
    if (!id) return;

    this.#world.note(`commands: ${type}`, `${sessionId} with ${text}`);
    if (isMessage) inputs.accepted(sessionId, text);
    if (type === "kill") inputs.killed(sessionId);
    const sequel = { pause: "resume", check_out: "hand_back" }[type];
    if (sequel && random.chance(0.8))
      this.#world.later(random.spread(SECOND, 5 * MINUTE), () => this.command(sessionId, sequel, text));
  }

  /** Repeated until there is an answer. */
  async request(host, method, given) {
    for (;;) {
      try {
        return await host.stub.serve({ method, args: given });
      } catch {
        await this.#world.timeline.sleep(10 * SECOND);
      }
    }
  }

  /** The session's id. Null when it is refused, or names a session that has left the object. */
  async #ask(method, given) {
    const { value } = await this.request(this.#world.project, method, given);
    return value && (value.view || method === "spawn") ? value.id : null;
  }

  /** A text that occurs nowhere else. */
  #word() {
    this.#serial += 1;
    return `word${this.#serial}x`;
  }

  /** Somebody opens a pull request of their own, asks for a review, and may push and ask again. */
  async askForReviews() {
    const { github, random, timeline } = this.#world;
    github.push("feature", "people");
    const pull = github.openPull("feature", "By hand");
    for (let left = random.pick([1, 2, 2, 3]); left > 0 && pull.state === "open"; left--) {
      this.#act("askForReview", pull);
      await timeline.sleep(random.spread(SECOND, MINUTE));
      if (pull.state === "open" && random.chance(0.6)) this.#act("push", pull);
    }
  }

  /** A review is of the commit that its author saw, which need not be the head any more. */
  seeCommit(pull, head) {
    const { random, scenario } = this.#world;
    const act = (weights) => () => pull.state === "open" && this.#act(random.weighted(weights), pull, head);
    if (scenario.story === "night" && pull.comments.length === 0 && random.chance(0.7))
      this.#world.later(random.spread(SECOND, MINUTE), act({ wish: 1 }));
    this.#world.later(random.spread(SECOND, MINUTE), act(REVIEWS));
    if (random.chance(scenario.meddling)) this.#world.later(random.spread(SECOND, MINUTE), act(MEDDLING));
  }

  /** The worst moment for a push is too short to be hit by luck. */
  raceMerge(pull) {
    if (pull.state === "open" && this.#world.random.chance(0.1)) this.#act("push", pull);
  }

  #act(what, pull, head) {
    const { github, reviews } = this.#world;
    const acts = {
      approve: () => github.review(pull, "ann", "APPROVED", head),
      stranger: () => github.review(pull, "stranger", "APPROVED", head),
      object: () => github.review(pull, "ann", "CHANGES_REQUESTED", head),
      comment: () => github.commentOnLine(pull, "ann", "Why?"),
      wish: () => github.commentOnLine(pull, "ann", WISH),
      push: () => github.push(pull.branch, "people"),
      rerun: () => github.startRun(pull, pull.head, "unit"),
      conflict: () => github.change(pull, { mergeable: false }),
      close: () => github.close(pull, false),
      merge: () => github.close(pull, true),
      askForReview: () => reviews.asked(pull, github.comment(pull.number, "ann", "/rondo review")),
      ignore: () => undefined,
    };
    this.#world.trace(`a person: ${what}`, `#${pull.number}`);
    acts[what]();
  }
}
