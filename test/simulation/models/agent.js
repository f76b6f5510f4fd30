import { MINUTE, OUTSIDE, SECOND } from "../timeline.js";

const FAILED = { kind: "failed", exit_reason: "error", message: "It broke" };
const VERDICTS = {
  changed: { kind: "committed", hasChanged: true },
  unchanged: { kind: "committed", hasChanged: false },
  checkFailed: { kind: "check_failed", summary: "", command: "npm test", output: "1 failing" },
  returned: { kind: "returned", step: "guard", summary: "Done.", message: "Put the test back." },
  asked: { kind: "held", summary: "", result: { outcome: "question", description: "Which one?" } },
  crashed: { ...FAILED, cause: "agent" },
  usageLimit: { ...FAILED, cause: "usage_limit" },
};
export const INTERRUPTED = { ...FAILED, cause: "interrupted" };

/** What a turn costs for each token, in nano-dollars. The settings have the same price. */
export const TOKEN_PRICE = 1_000_000;

/** An agent under its supervisor, at a turn or a question. It writes reports to its job's spool, and ends with a verdict. */
export class Agent {
  verdict = null;
  hasPrompt = false;
  #world;
  #job;
  #process = { ...OUTSIDE };

  constructor(world, job) {
    const { random, timeline } = world;
    this.#world = world;
    this.#job = job;
    world.turns.agentStarted(job);

    const lengthMs = random.spread(SECOND, MINUTE);
    const at = (share, action) => timeline.after(share * lengthMs, action, this.#process);
    if (job.spec.kind === "ask") at(1, () => this.#answer());
    else this.#work(at);
  }

  #answer() {
    const { random, respondent } = this.#world;
    this.#spend(true);
    const failure = VERDICTS[random.weighted({ answered: 30, crashed: 2, usageLimit: 1 })];
    this.end(failure ?? respondent.answer(this.#job.spec));
  }

  #work(at) {
    const [world, job] = [this.#world, this.#job];
    const { random } = world;
    const { prompt } = job.spec;
    const weights = {
      changed: 30,
      unchanged: 2,
      checkFailed: 2,
      returned: 2,
      asked: 1,
      crashed: 2,
      usageLimit: 1,
    };
    job.spool({ type: "workspace", path: `/work/${job.sessionId}` });
    if (prompt === null) {
      at(0.1, () => this.end(VERDICTS.changed));
      return;
    }
    at(0.1, () => {
      world.inputs.prompted(job, prompt);
      world.tasks.prompted(job, prompt);
      this.hasPrompt = true;
      job.spool({ type: "delivered" });
      if (random.chance(0.3)) this.#spend(false);
    });
    at(1, () => {
      this.#spend(true);
      this.end(VERDICTS[random.weighted(weights)]);
    });
  }

  end(verdict) {
    if (this.verdict) return;
    this.verdict = verdict;
    if (verdict.cause === "usage_limit") this.#world.count("usage limits");
    this.#process.isAlive = false;
    this.#job.onChange();
  }

  /** No two reports have the same number of tokens, by which the ledger's entries are told apart. */
  #spend(isPriced) {
    const tokens = this.#world.charges.spent(this.#job);
    const cached = { cache_read_tokens: 0, cache_write_tokens: 0 };
    const usage = { model: "model", input_tokens: tokens, output_tokens: 0, ...cached, cost_nano_usd: null };
    this.tokens = (this.tokens ?? 0) + tokens;
    if (isPriced) usage.cost_nano_usd = this.tokens * TOKEN_PRICE;
    this.#job.spool({ type: "usage", usage, settles: isPriced });
  }
}
