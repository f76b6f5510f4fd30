import { MINUTE } from "../timeline.js";

/** GitHub can pin a merge to a commit, but not to a review or a check. Those can change while Rondo reads and asks. */
const RACE_MS = 2 * MINUTE;

function isApproved({ reviews, head }) {
  const trusted = reviews.filter(({ author, state }) => author !== "stranger" && state !== "COMMENTED");
  const verdicts = [...new Map(trusted.map((review) => [review.author, review])).values()];
  return (
    verdicts.every(({ state }) => state === "APPROVED") && verdicts.some(({ commit }) => commit === head)
  );
}

/** Nothing merges unless it is approved and green at that commit. It is judged on GitHub's own state. */
export class Merges {
  #world;
  /** By commit and quality: until when it had that quality. */
  #until = new Map();

  constructor(world) {
    this.#world = world;
  }

  observe(pull) {
    const { github, timeline, scenario } = this.#world;
    const passed = github.runsOn(pull.head).filter(({ conclusion }) => conclusion === "success");
    const qualities = { approved: isApproved(pull), green: passed.length === scenario.checks };
    for (const [quality, holds] of Object.entries(qualities)) {
      const key = `${pull.head} ${quality}`;
      if (holds) this.#until.set(key, Number.POSITIVE_INFINITY);
      else if (this.#until.get(key) > timeline.now) this.#until.set(key, timeline.now);
    }
  }

  check(pull) {
    const { timeline, scenario, holds } = this.#world;
    const { number, head } = pull;
    holds.merging(pull);
    const fail = (why) =>
      this.#world.fail("approved and green", `#${number} was merged at ${head.slice(0, 7)}, ${why}`);
    if (!scenario.variant.merges) fail("though nobody had asked for that");
    for (const quality of ["approved", "green"]) {
      const until = this.#until.get(`${head} ${quality}`) ?? 0;
      if (until < timeline.now - RACE_MS) fail(`which was not ${quality}`);
    }
  }
}
