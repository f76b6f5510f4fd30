import { recordedDecisions, recordedEvents } from "../record.js";

const INVARIANT = "each task once";

export function taskWords(text) {
  return text.match(/task\d+x/g) ?? [];
}

/** Follows each task of a plan, by a word that only its description holds. */
export class Tasks {
  #world;
  #serial = 0;
  /** By word: the words of its whole plan, and of the tasks that it depends on. */
  #drafts = new Map();
  /** By word: when a person's skip was known to be accepted. Infinity while it has only been asked for. */
  #skips = new Map();
  /** The jobs that were given a task, and those that found one to be done. */
  #told = [];
  #validated = [];
  /** By branch: the tasks that were done or skipped when its pull request was opened. */
  #settledAtOpening = new Map();

  constructor(world) {
    this.#world = world;
  }

  newWord() {
    this.#serial += 1;
    return `task${this.#serial}x`;
  }

  drafted(tasks) {
    const wordsOf = (some) => some.map(({ description }) => description);
    for (const { description, depends_on } of tasks) {
      const after = wordsOf(tasks.filter(({ id }) => depends_on.includes(id)));
      this.#drafts.set(description, { plan: wordsOf(tasks), after });
    }
  }

  /** Returns what is called once the server has accepted the skip. */
  skipping({ description }) {
    const [word] = taskWords(description);
    if (!this.#skips.has(word)) this.#skips.set(word, Number.POSITIVE_INFINITY);
    return () => {
      this.#skips.set(word, this.#world.timeline.now);
      this.#world.note("tasks: skipped", word);
    };
  }

  prompted(job, prompt) {
    const { branch } = job.spec.workspace;
    for (const word of new Set(taskWords(prompt))) {
      const fail = (why) => this.#world.fail(INVARIANT, `${job.id} was given ${word}, ${why}`);
      const isOwn = (other) => other.word === word && other.job.sessionId === job.sessionId;
      if (
        this.#validated.some((other) => isOwn(other) && other.isAcknowledged && other.job.fence < job.fence)
      )
        fail("which was done");
      if (this.#skips.get(word) < job.leasedAt) fail("which was skipped");

      const draft = this.#drafts.get(word);
      const open = draft?.after.find((other) => !this.#settledOn(branch).includes(other));
      if (open) fail(`which comes after ${open}`);
      if (draft) this.#world.gates.taskBegun(job, word);
      this.#told.push({ word, branch, job });
    }
  }

  /** The job's outcome has reached the server. A crash can hide that the server has taken it. */
  reported(job) {
    const { spec, outcome } = job;
    if (spec.task?.type !== "validate" || !outcome.answer?.criteria.every(({ met }) => met)) return;
    for (const word of taskWords(spec.task.prompt))
      this.#validated.push({ word, branch: spec.workspace.branch, job });
  }

  /** The server has answered that it has taken the job's outcome. */
  acknowledged(job) {
    for (const each of this.#validated) if (each.job === job) each.isAcknowledged = true;
  }

  opened({ branch }) {
    this.#settledAtOpening.set(branch, this.#settledOn(branch));
  }

  /** A plan's work is on the branch. */
  areOn(branch) {
    return this.#told.some((told) => told.branch === branch);
  }

  #settledOn(branch) {
    const done = this.#validated.filter((each) => each.branch === branch);
    return [...done.map(({ word }) => word), ...this.#skips.keys()];
  }

  check(views) {
    this.#checkNoneLost(views);
    this.#checkNoneDoubled(views);
  }

  /** A pull request holds its whole plan, with the tasks that people added at its gate. */
  #checkNoneLost(views) {
    const rejections = recordedDecisions(this.#world).filter(({ kind, reason }) => kind === "gate" && reason);
    for (const [branch, settled] of this.#settledAtOpening) {
      const told = this.#told.filter((each) => each.branch === branch);
      const planned = told.flatMap(({ word }) => this.#drafts.get(word)?.plan ?? []);
      const added = rejections.filter(({ session_id }) => views.get(session_id).branch === branch);
      const due = [...planned, ...added.flatMap(({ reason }) => taskWords(reason))];
      const lost = due.find((word) => !settled.includes(word));
      if (lost) this.#world.fail(INVARIANT, `The pull request from ${branch} was opened without ${lost}`);
    }
  }

  /** A session that goes on from an earlier one, on its branch, does not complete a task again. */
  #checkNoneDoubled(views) {
    const completed = new Set();
    for (const { session_id, data } of recordedEvents(this.#world, "PlanChanged")) {
      if (!data.task_id) continue;
      const task = `${data.task_id} on ${views.get(session_id).branch}`;
      if (/completed|correcting|escalated/.test(data.status)) this.#world.note(`tasks: ${data.status}`, task);
      if (data.status !== "completed") continue;
      if (completed.has(task)) this.#world.fail(INVARIANT, `Task ${task} was completed twice`);
      completed.add(task);
    }
  }
}
