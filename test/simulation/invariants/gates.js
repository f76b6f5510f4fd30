import { recordedDecisions, recordedEvents } from "../record.js";
import { taskWords } from "./tasks.js";

const INVARIANT = "a person decides";

/** Nothing passes a plan's approval, a gate or a held review unless a person has let it. */
export class Gates {
  #world;
  /** The decisions for which a person has sent an approval, whether or not that arrived. */
  #approvals = [];
  /** The sessions that have had a clean review, or that a person has let go on without one. */
  #cleared = new Set();
  /** The pull requests that Rondo has opened, each with what held at that moment. */
  #openings = [];

  constructor(world) {
    this.#world = world;
  }

  approving(decision) {
    this.#approvals.push(decision);
    if (decision.kind === "convergence_failure") this.accepting(decision.session_id);
  }

  accepting(sessionId) {
    this.#cleared.add(sessionId);
  }

  hasApproved(kind) {
    return this.#approvals.some((decision) => decision.kind === kind);
  }

  /** The job's outcome has reached the server. */
  reported({ sessionId, outcome: { review } }) {
    if (review?.findings.every(({ severity }) => severity === "low")) this.#cleared.add(sessionId);
  }

  taskBegun(job, word) {
    const isShownIn = ({ kind, detail }) => kind === "plan_approval" && taskWords(detail).includes(word);
    if (this.#world.scenario.variant.approvesPlans || this.#approvals.some(isShownIn)) return;
    this.#world.fail(INVARIANT, `${job.id} was given ${word}, of a plan that nobody had approved`);
  }

  opened(pull) {
    this.#openings.push({ pull, cleared: [...this.#cleared], approved: this.#approvals.map(({ id }) => id) });
  }

  check(views) {
    const world = this.#world;
    const { variant } = world.scenario;
    const decisions = recordedDecisions(world);
    for (const { pull, cleared, approved } of this.#openings) {
      const id = [...views.keys()].find((each) => pull.body.includes(each));
      const own = decisions.filter(({ session_id }) => session_id === id);
      const fail = (what) => world.fail(INVARIANT, `${id} opened #${pull.number} past ${what}`);

      const gate = own.findLast(({ kind }) => kind === "gate");
      const hasGate = variant.hasGates && world.tasks.areOn(pull.branch);
      if (hasGate && !approved.includes(gate?.id)) fail("its gate");
      if (this.#needsReview(id, pull) && !cleared.includes(id)) fail("its review");
    }

    for (const { kind, status, id } of decisions) world.note(`decisions: ${kind} ${status}`, id);
    for (const { message } of recordedEvents(world, "ReactionEscalated")) {
      if (message.includes("rondo review accept")) world.note("reviews in a session: held", message);
    }
    for (const { message, data } of recordedEvents(world, "ReactionTriggered")) {
      if (data.reaction === "review" && !data.review_id)
        world.note("reviews in a session: accepted", message);
    }
  }

  /** A milestone's work is always reviewed, until a person gives the milestone up. */
  #needsReview(sessionId, { branch }) {
    const { scenario, tasks, reviews, lead } = this.#world;
    if (scenario.variant.reviewsInSession || reviews.hasBegun(sessionId)) return true;
    return scenario.story === "milestone" && tasks.areOn(branch) && !lead.hasAbandoned;
  }
}
