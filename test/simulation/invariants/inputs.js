import { isBeyondRecall } from "./turns.js";

const LOST = "no input lost";
const DOUBLED = "nothing doubled";

/** Follows each task and message that the server has accepted, by a word that only it holds. */
export class Inputs {
  #world;
  #inputs = [];
  #killed = new Set();
  #prompts = [];

  constructor(world) {
    this.#world = world;
  }

  accepted(sessionId, word) {
    this.#inputs.push({ sessionId, word });
  }

  killed(sessionId) {
    this.#killed.add(sessionId);
  }

  prompted(job, text) {
    const prompt = { job, words: text.match(/word\d+x/g) ?? [], isFinished: false };
    // A turn that was cut short may get round to its prompt after the one that replaced it has finished.
    const finished = this.#prompts.filter((each) => each.isFinished && !isBeyondRecall(job, each.job));
    for (const word of prompt.words) {
      const earlier = finished.find((each) => each.words.includes(word));
      if (earlier)
        this.#world.fail(DOUBLED, `${job.id} was told ${word}, which ${earlier.job.id} had dealt with`);
    }
    if (new Set(prompt.words).size < prompt.words.length) {
      this.#world.fail(DOUBLED, `The prompt of ${job.id} has a message twice: ${prompt.words}`);
    }
    this.#prompts.push(prompt);
  }

  /** A message is repeated only after a turn that was cut short. */
  reported(job, reports) {
    if (!reports.some(({ body }) => body.outcome?.kind === "completed")) return;
    for (const prompt of this.#prompts.filter((each) => each.job === job)) prompt.isFinished = true;
  }

  /** What the server has accepted for the session, and no agent has had. */
  unreadBy(sessionId) {
    const own = this.#inputs.filter((each) => each.sessionId === sessionId).map(({ word }) => word);
    return own.filter((word) => !this.#prompts.some(({ words }) => words.includes(word)));
  }

  /** The server has let a job push. `unread` is from the moment at which the job's question arrived. */
  cleared(job, unread) {
    if (unread.length > 0)
      this.#world.fail("read before a push", `${job.id} may push, and nobody has read ${unread}`);
  }

  /** Each has reached an agent, or is shown as waiting in a live session, or as dropped from one that has ended. */
  check(views) {
    const world = this.#world;
    const messages = world.record.rows("select session_id, text, state from messages");
    for (const { sessionId, word } of this.#inputs) {
      const [row, twin] = messages.filter(({ text }) => text.includes(word));
      if (twin) world.fail(DOUBLED, `${word} is recorded twice`);
      if (row?.session_id !== sessionId)
        return world.fail(LOST, `${word} is not among the messages of ${sessionId}`);

      const wasTold = this.#prompts.some(({ words }) => words.includes(word));
      const untold = views.get(sessionId).archived_at ? "dropped" : "queued";
      if (row.state === untold || (row.state === "delivered" && wasTold))
        world.note(`messages ${row.state}`, word);
      else
        world.fail(
          LOST,
          `${word} is recorded as ${row.state}, and ${wasTold ? "an" : "no"} agent has had it`,
        );
    }
    for (const id of this.#killed)
      if (!views.get(id).archived_at) world.fail(LOST, `${id} has outlived its kill`);
  }
}
