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
    const prompt = this.#prompts.find((each) => each.job === job);
    if (prompt && reports.some(({ body }) => body.outcome?.kind === "completed")) prompt.isFinished = true;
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
