import { MINUTE, SECOND } from "../timeline.js";

const result = (status, message, details) => ({ status, details: { message, ...details } });

/** GitHub's merge queue, and the `merge-async` requests that lead into it. No rule asks for a review or a check. */
export class MergeQueue {
  #world;
  /** By uuid. */
  #requests = new Map();

  constructor(world) {
    this.#world = world;
  }

  /** It is accepted now. Its commit is compared with the head a moment later. */
  request(pull, sha) {
    const { github, random, people, merges } = this.#world;
    people.raceMerge(pull);
    if (pull.merged) return [200, result("merged", "Pull request is already merged.")];
    if (pull.queueEntry) return [200, result("enqueued", "Pull request is already in the merge queue.")];
    if (pull.state !== "open") return [400, result("failed", "Pull request is closed.")];
    if ([...this.#requests.values()].some((each) => each.pull === pull && each.result.status === "pending")) {
      return [409, result("pending", "A merge request already exists for this pull request.")];
    }

    const uuid = String(github.nextId());
    const head = sha ?? pull.head;
    const request = { pull, result: result("pending", "Merge request is in progress.", { uuid }) };
    this.#requests.set(uuid, request);
    merges.check({ ...pull, head });
    this.#world.later(random.spread(50, 30 * SECOND), () => {
      request.result = this.#enqueue(pull, head);
    });
    return [202, request.result];
  }

  resultOf(uuid) {
    return this.#requests.get(uuid).result;
  }

  #enqueue(pull, head) {
    const world = this.#world;
    if (pull.state !== "open" || !pull.mergeable) return result("failed", "Pull Request is not mergeable");
    if (head !== pull.head) {
      world.note("merges refused by the pin", `#${pull.number}`);
      return result("failed", "Head branch was modified. Review and try the merge again.");
    }
    const queueEntry = { head };
    world.note("merge queue: accepted", `#${pull.number} at ${head.slice(0, 7)}`);
    world.github.change(pull, { queueEntry });
    world.later(world.random.spread(SECOND, 20 * MINUTE), () => this.#advance(pull, queueEntry));
    return result("enqueued", "Pull request is in the merge queue.");
  }

  /** A push or a closing has taken the entry out. The queue's own checks can fail. */
  #advance(pull, queueEntry) {
    const world = this.#world;
    if (pull.queueEntry !== queueEntry) return;
    if (!pull.mergeable || world.random.chance(0.3)) {
      world.note("merge queue: thrown out", `#${pull.number}`);
      world.github.change(pull, { queueEntry: null });
    } else {
      world.note("merge queue: merged", `#${pull.number}`);
      world.github.close(pull, true);
    }
  }
}
