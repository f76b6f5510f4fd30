import { recordedDecisions, recordedItems, recordedTasks, recordedViews } from "../record.js";
import { MINUTE, OUTSIDE, SECOND } from "../timeline.js";

const ACTOR = { id: null, name: "lead" };
/** After this many answers the lead leaves the rest open, so that every run ends. */
const MAX_ANSWERS = 25;

/** By the kind of decision. */
const ANSWERS = {
  plan_approval: { approve: 24, reject: 3, skipTask: 4, skipItem: 1, ignore: 1 },
  escalation: { approve: 10, reject: 4, skipTask: 8, skipItem: 1, ignore: 1 },
  gate: { approve: 14, reject: 5, ignore: 1 },
  convergence_failure: { approve: 14, reject: 5, ignore: 1 },
  triage_approval: { approve: 30, reject: 3, abandon: 1 },
  milestone_approval: { approve: 30, reject: 3, abandon: 1 },
  criteria_confirmation: { approve: 20, reject: 2, abandon: 1 },
  ship_confirmation: { approve: 20, reject: 2, ignore: 1 },
};

/** By the command that a session's call for a person offers. */
const REMEDIES = {
  "rondo review accept": { accept: 6, send: 2, retry: 1, ignore: 1 },
  "To go on without it": { start: 3, kill: 1, ignore: 1 },
  "Merge it yourself": { retry: 2, ignore: 1 },
};

/** The person who has work planned, runs milestones and decides. All that they know comes from D1, as the API's does. */
export class Lead {
  hasAbandoned = false;
  /** The item that is to be planned and run outside a milestone. */
  orderedItemId = null;
  #world;
  #seen = new Set();
  #answers = 0;

  constructor(world) {
    this.#world = world;
  }

  async orderPlan() {
    const { github, people, project, timeline } = this.#world;
    const issueId = String(github.openIssue());
    const imported = () => recordedItems(this.#world).find(({ issue_id }) => issue_id === issueId);
    await people.request(project, "intake", [{ isFull: false }]);
    for (let pauseMs = SECOND; !imported(); pauseMs *= 1.5) await timeline.sleep(pauseMs);
    const itemId = imported().id;
    this.orderedItemId = itemId;
    await this.#command({ type: "approve_item", itemId, approval: { plan: true, execute: true } });
  }

  async runMilestone() {
    const { github, random } = this.#world;
    for (let left = random.pick([1, 1, 2]); left > 0; left--) github.openIssue();
    if (random.chance(0.15)) github.tags.set("v0.1.0", { releaseId: null, commit: github.newCommit() });
    await this.#command({ type: "run" });
  }

  /** Looks often while there is news, and less often after it. */
  keepLooking(pauseMs = 5 * SECOND) {
    const next = () => this.keepLooking(this.look() ? undefined : Math.min(pauseMs * 1.5, 10 * MINUTE));
    this.#world.timeline.after(pauseMs, next, OUTSIDE);
  }

  /** True when something new waits for an answer, which will then come. */
  look() {
    const { random, people } = this.#world;
    const before = this.#seen.size;
    this.#world.night.answerProposals();
    for (const decision of recordedDecisions(this.#world)) {
      if (decision.status === "open" && decision.kind in ANSWERS)
        this.#answerOnce(decision.id, () => this.#decide(decision));
    }
    for (const { id, attention, metrics } of recordedViews(this.#world).values()) {
      const [, weights] = Object.entries(REMEDIES).find(([words]) => attention?.includes(words)) ?? [];
      const remedy = weights && random.weighted(weights);
      const key = `${id} ${metrics.turns} ${attention}`;
      if (remedy) this.#answerOnce(key, () => remedy !== "ignore" && people.command(id, remedy));
    }
    return this.#seen.size > before;
  }

  #answerOnce(key, answer) {
    if (this.#seen.has(key) || this.#answers >= MAX_ANSWERS) return;
    this.#seen.add(key);
    this.#answers += 1;
    this.#world.later(this.#world.random.spread(100, 30 * SECOND), answer);
  }

  #decide(decision) {
    const { id: decisionId, kind, item_id: itemId } = decision;
    const { random } = this.#world;
    const answer = (given) => this.#command({ type: "answer", itemId, decisionId, answer: given });
    const acts = {
      approve: () => answer(this.#approval(decision)),
      reject: () => answer({ status: "rejected", reason: this.#reason(decision) }),
      skipTask: () => this.#skipTask(decision),
      skipItem: () => this.#command({ type: "skip_item", itemId }),
      abandon: () => {
        this.hasAbandoned = true;
        return this.#command({ type: "abandon" });
      },
      ignore: () => undefined,
    };
    const what = random.weighted(ANSWERS[kind]);
    this.#world.trace(`the lead: ${what}`, `${kind} ${decisionId}`);
    return acts[what]();
  }

  #approval(decision) {
    const { random, gates } = this.#world;
    const { kind, detail } = decision;
    gates.approving(decision);
    if (kind === "triage_approval" && detail.includes("Suggested groups") && random.chance(0.3)) {
      return { status: "approved", group: 1 };
    }
    const isTaken = kind === "ship_confirmation" && detail.includes("exists already");
    return { status: "approved", ...(isTaken && { milestone_id: `1.0.${this.#answers}` }) };
  }

  /** At a gate, the reason becomes a task. Its word comes too late to be in the title, which other tasks are shown. */
  #reason({ kind }) {
    return kind === "gate" ? `${"Do more. ".repeat(10)}${this.#world.tasks.newWord()}` : "Think again";
  }

  async #skipTask(decision) {
    const { item_id: itemId, plan_id: planId } = decision;
    const { tasks } = this.#world;
    const task = recordedTasks(this.#world, planId).find(({ status }) => !/completed|skipped/.test(status));
    if (!task) return;
    const done = tasks.skipping(task);
    const command = { type: "skip_task", taskId: task.id };
    if (await this.#command({ type: "plan", itemId, planId, command })) done();
  }

  /** False when it is refused, which a request whose first answer was lost also is. */
  async #command(command) {
    const { people, project } = this.#world;
    const { refused } = await people.request(project, "commandBacklog", [{ ...command, by: ACTOR }]);
    if (refused) this.#world.trace("refused", JSON.stringify(refused));
    return !refused;
  }
}
