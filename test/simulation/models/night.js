import { recordedDecisions } from "../record.js";
import { MINUTE, SECOND } from "../timeline.js";

export const OWNER = "owner-of-runner1";
export const WISH = "Please do not use floats for money.";

/** A team lead who leaves a backlog for the night: work in order and in stacks, issues that start by themselves, and a pause. */
export class Night {
  #world;
  #answered = new Set();

  constructor(world) {
    this.#world = world;
  }

  async begin() {
    const { random, scenario, github } = this.#world;
    const soon = (act) => this.#world.later(random.spread(100, 2 * MINUTE), act);
    for (let left = random.pick([0, 0, 2, 3, 4]); left > 0; left--)
      soon(() => this.#world.holds.startsByItself(github.comment(github.openIssue(), "ann", "/rondo")));
    if (random.chance(0.4)) soon(() => this.#pause(random.pick([null, "app"])));

    const earlier = [];
    for (let left = random.between(2, 3); left > 0; left--) {
      const place = earlier.length > 0 && { after: [random.pick(earlier)], stack: random.chance(0.6) };
      const id = await this.#world.people.spawn({ ...place }, random.pick([OWNER, "colleague"]));
      if (id) earlier.push(id);
      await this.#world.timeline.sleep(random.spread(10, MINUTE));
    }
    this.#world.later(scenario.stormMs + 3 * MINUTE, () => this.#endPauses());
  }

  async #pause(project_id) {
    await this.#setPause(project_id, true);
    this.#world.note("pauses", project_id ?? "the organization");
    await this.#world.timeline.sleep(this.#world.random.spread(SECOND, 5 * MINUTE));
    await this.#setPause(project_id, false);
  }

  /** A request to pause that the network has repeated can arrive after the pause was ended. */
  async #endPauses() {
    const { people, organization } = this.#world;
    const { value: pauses } = await people.request(organization, "pauses", []);
    for (const { project_id } of pauses) await this.#setPause(project_id, false);
  }

  #setPause(project_id, isPaused) {
    const { people, organization } = this.#world;
    const pause = { project_id, by: "lead", reason: null };
    return people.request(organization, "setPause", [pause, isPaused, ["app"]]);
  }

  answerProposals() {
    const { people, project, random, holds } = this.#world;
    for (const { id, kind, status } of recordedDecisions(this.#world)) {
      if (kind !== "rule_proposal" || status !== "open" || this.#answered.has(id)) continue;
      this.#answered.add(id);
      const answer = random.chance(0.8) ? { status: "approved" } : { status: "rejected", reason: "No" };
      const command = { type: "answer", decisionId: id, answer, by: { id: null, name: "lead" } };
      this.#world.later(random.spread(100, 30 * SECOND), () => {
        holds.answeringRule(answer.status);
        return people.request(project, "commandRules", [command]);
      });
    }
  }
}
