import { pullUrl } from "../models/github-shapes.js";

const INVARIANT = "one tag";
const CONFIRMATIONS = ["triage_approval", "milestone_approval", "criteria_confirmation", "ship_confirmation"];

/** A milestone gets one tag, after a person has confirmed it and all of its work is merged. */
export class Releases {
  #world;

  constructor(world) {
    this.#world = world;
  }

  tagged(tag, { id, items }) {
    const world = this.#world;
    const { github, gates } = world;
    world.note("milestones: tagged", tag);
    const tags = [...github.tags].filter(([, { releaseId }]) => releaseId === id).map(([name]) => name);
    if (tags.length > 1) world.fail(INVARIANT, `One milestone has the tags ${tags.join(" and ")}`);

    const missing = CONFIRMATIONS.find((kind) => !gates.hasApproved(kind));
    if (missing) world.fail("a person decides", `${tag} was pushed without a ${missing}`);
    const unmerged = items.find(
      ({ url }) => !github.pulls.some((pull) => pull.merged && pullUrl(pull) === url),
    );
    if (unmerged) world.fail(INVARIANT, `${tag} was pushed before ${unmerged.title} was merged`);
  }

  /** Rondo calls nothing shipped that the repository does not have. */
  check({ last_shipped: shipped }) {
    if (!shipped) return;
    this.#world.note("milestones: shipped", shipped.tag);
    const { releaseId, commit } = this.#world.github.tags.get(shipped.tag) ?? {};
    if (!releaseId || commit !== shipped.commit) this.#world.fail(INVARIANT, `${shipped.tag} was not pushed`);
  }
}
