import { OWNER } from "../models/night.js";
import { recordedDecisions } from "../record.js";
import { BRAKE } from "../scenario.js";
import { HOUR } from "../timeline.js";
import { heldSessions } from "./rest.js";

/** Work runs only when, where and under the rules that people have allowed. */
export class Holds {
  /** The ids of the digests that have arrived. */
  digests = new Set();
  #world;
  #startedAt;
  /** By session: what it was spawned with. */
  #spawns = new Map();
  /** The sessions that a person has told to go on without waiting. */
  #waived = new Set();
  #askedIssues = new Set();
  #passed = new Set();
  #isRuleApproved = false;

  constructor(world) {
    this.#world = world;
    this.#startedAt = world.timeline.now;
  }

  /** `word` is in its task, and is known before its id is. */
  spawning(word, fields) {
    this.#spawns.set(word, fields);
  }

  startsByItself({ number }) {
    this.#askedIssues.add(String(number));
  }

  waiving(sessionId) {
    this.#waived.add(sessionId);
  }

  answeringRule(status) {
    this.#world.note(`rules ${status}`, "by the lead");
    this.#isRuleApproved ||= status === "approved";
  }

  /** Called at the instant at which the project has let a job begin. */
  begun({ id, sessionId, runner }, spec) {
    const world = this.#world;
    if (world.scenario.story !== "night" || spec.kind === "cleanup") return;
    const held = heldSessions(world);
    const sessions = held.map(({ view }) => view);
    const own = sessions.find((each) => each.id === sessionId);
    const { after = [], stack, userId } = this.#spawns.get(own.title) ?? {};

    // A pause can arrive between the job's beginning and the answer. The job is then being stopped.
    const { isStopping } = held.find(({ view }) => view === own);
    if (world.project.kv.get("pause") && !isStopping)
      world.fail("a pause holds", `${id} runs in a paused project`);
    if (runner.id === world.scenario.personalRunner) {
      if (userId === OWNER) world.note("jobs on a personal runner", id);
      else world.fail("only the owner's jobs", `${id} is not the owner's, and began on ${runner.id}`);
    }
    if (!stack && !this.#waived.has(sessionId))
      for (const other of after) this.#requireFinished(other, `${id} began`);
    if (own.schedule && sessions.some((each) => each !== own && each.schedule && !each.archived_at))
      world.fail("one run at a time", `${id} began while another run of its schedule was live`);
    if (own.schedule) world.note("jobs of schedules", id);
    if (own.schedule || this.#askedIssues.has(own.issue_id)) this.#passedBrake(sessionId);
    if (spec.kind === "turn" && spec.rules.some((rule) => rule.includes("floats"))) {
      if (this.#isRuleApproved) world.note("turns with a learnt rule", id);
      else world.fail("a person decides", `${id} was given a rule that nobody has approved`);
    }
  }

  /** Called when Rondo merges a pull request. */
  merging({ number, base, branch }) {
    if (base !== "main") this.#world.fail("in order", `#${number} was merged into ${base}`);
    const own = heldSessions(this.#world).find(({ view }) => view.branch === branch)?.view;
    const { after = [], stack } = this.#spawns.get(own?.title) ?? {};
    if (stack) this.#world.note("stacked work merged", `#${number}`);
    if (!this.#waived.has(own?.id))
      for (const other of after) this.#requireFinished(other, `#${number} was merged`);
  }

  #requireFinished(sessionId, what) {
    const { github, record } = this.#world;
    const [{ branch, status }] = record.rows(
      "select view ->> 'branch' branch, view ->> 'status' status from sessions where id = ?",
      sessionId,
    );
    const held = heldSessions(this.#world).find(({ view }) => view.id === sessionId)?.view;
    const isMerged = github.pulls.some((pull) => pull.branch === branch && pull.merged);
    if (isMerged || (held?.status ?? status) === "Done") this.#world.count("dependencies met");
    else this.#world.fail("in order", `${what} before ${sessionId} had merged`);
  }

  /** Only the first hour is judged, and only by clocks that have not jumped. */
  #passedBrake(sessionId) {
    const { project, timeline } = this.#world;
    if (this.#waived.has(sessionId) || project.hasClockJumped || timeline.now > this.#startedAt + HOUR)
      return;
    this.#passed.add(sessionId);
    if (this.#passed.size > BRAKE.starts_per_hour)
      this.#world.fail("the brake holds", `${[...this.#passed]} started by themselves within an hour`);
  }

  /** Whether a session that asks for nobody has a reason to wait that lies with another, which is still live. */
  isWaitingForOthers({ next, dependencies = [], detail }, views) {
    const live = [...views.values()].filter(({ archived_at }) => !archived_at);
    if (next?.reason === "brake") {
      const isFull = live.filter((each) => each.next.reason !== "brake").length >= BRAKE.awaiting_review;
      return (
        isFull && live.some((each) => each.detail.includes("awaiting_review")) && !/per_hour/.test(detail)
      );
    }
    const awaited = dependencies.filter(({ state }) => state === "waiting").map((each) => each.session_id);
    return ["dependency", "stacked"].includes(next?.reason) && live.some(({ id }) => awaited.includes(id));
  }

  check(views) {
    const world = this.#world;
    if (world.project.kv.get("pause"))
      world.fail("a pause holds", "The project has not heard that its pause has ended");
    const { hasSchedule, hasDigest } = world.scenario.variant;
    const sessions = [...views.values()];
    // Behind a clock that was set back, their time may not have come yet.
    const isDue = !world.project.hasClockJumped && !world.organization.hasClockJumped;
    if (isDue && hasSchedule && !sessions.some(({ schedule }) => schedule))
      world.fail("no input lost", "The schedule has never run");
    if (isDue && hasDigest && this.digests.size === 0) world.fail("no input lost", "No digest has come");
    if (this.digests.size > 1) world.fail("nothing doubled", `${this.digests.size} digests have come`);
    for (const id of this.digests) world.note("digests", id);
    const lost = sessions.find(({ attention }) => attention?.includes("has no branch"));
    if (lost) world.fail("in order", `${lost.id} has exited because its parent's branch is gone`);
    for (const issue of this.#askedIssues)
      if (sessions.filter(({ issue_id }) => issue_id === issue).length > 1)
        world.fail("nothing doubled", `One comment on issue ${issue} has started two sessions`);
    if (recordedDecisions(world).filter(({ kind }) => kind === "rule_proposal").length > 1)
      world.fail("nothing doubled", "One wish was proposed as a rule twice");
    const told = world.record.rows("select message from events where data ->> 'reaction' = 'brake'");
    for (const { message } of told) world.note("told of the brake", message);
  }
}
