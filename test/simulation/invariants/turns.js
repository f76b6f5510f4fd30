const INVARIANT = "one live turn";

/** Nothing can stop an agent on a machine that is out of reach, or just revoked. That is the one excuse for a second. */
export function isBeyondRecall(older, newer) {
  const { runner } = older;
  const wasAway = runner.isDoomed || (runner.awayAt ?? -1) >= older.leasedAt;
  return older.fence < newer.fence && runner !== newer.runner && wasAway;
}

/** A session never has two live turns. A turn is live while the server hears it, or lets it push. */
export class Turns {
  #world;
  /** By session: the job that began last. */
  #newest = new Map();
  #started = [];

  constructor(world) {
    this.#world = world;
  }

  begun(job) {
    const newest = this.#newest.get(job.sessionId);
    if (newest?.fence === job.fence && newest.runner !== job.runner) {
      this.#world.fail(INVARIANT, `${job.id} was begun on ${newest.runner.id} and on ${job.runner.id}`);
    }
    if (job.fence > (newest?.fence ?? 0)) this.#newest.set(job.sessionId, job);
  }

  /** A call of the job's has arrived. Returns what judges its answer. */
  asks(job, method) {
    const newest = this.#newest.get(job.sessionId);
    return ({ refused }) => {
      if (newest.fence <= job.fence) return;
      if (refused) this.#world.note("stale calls fenced out", `${method} of ${job.id}`);
      else
        this.#world.fail(INVARIANT, `The server took ${method} from ${job.id} after ${newest.id} had begun`);
    };
  }

  agentStarted(job) {
    this.#world.note(
      job.spec.task ? `questions: ${job.spec.task.type}` : "turns",
      `${job.id} on ${job.runner.id}`,
    );
    const before = this.#started.filter(({ sessionId }) => sessionId === job.sessionId);
    this.#started.push(job);
    if (before.length > 0 && before.at(-1).runner !== job.runner) this.#world.note("sessions moved", job.id);

    for (const other of before.filter(({ agent }) => !agent.verdict)) {
      if (isBeyondRecall(other, job) || isBeyondRecall(job, other)) continue;
      this.#world.fail(
        INVARIANT,
        `${job.id} started on ${job.runner.id}, while ${other.id} ran on ${other.runner.id}`,
      );
    }
  }
}
