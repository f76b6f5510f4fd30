import { IDLE, newItem } from "../../../src/core/backlog/board/state.ts";
import { beginStep, itemOf } from "../../../src/core/backlog/board/step.ts";
import { decideBacklog } from "../../../src/core/backlog/decide.ts";
import { originOf } from "../../../src/core/backlog/items/work.ts";
import { orchestratorView } from "../../../src/core/backlog/milestone/view.ts";
import { Refusal } from "../../../src/core/model/refusal.ts";
import { configSchema } from "../../../src/core/model/settings/schema.ts";
import { resolveProject } from "../../../src/core/model/settings/settings.ts";
import { decide, decideSpawn, jobSpec, progressOf } from "../../../src/core/purposes/decide.ts";
import { questionOrigin } from "../../../src/core/purposes/question/index.ts";
import { releaseOrigin } from "../../../src/core/purposes/release/index.ts";
import { task, verdict } from "../../backlog/agent.js";
import { workOf } from "../../support/protocol-runner.js";
import { finding } from "../review/samples.js";

const BY = { id: "user", name: "User" };
const FAILED = { kind: "failed", cause: "agent", exit_reason: "error", message: "It broke" };

/** The real rules of the backlog and of sessions, joined as the Project object joins them, on a plain repository. */
export class World {
  now = Date.UTC(2026, 0, 1);
  /** What a refusal rolls back. Decisions are never changed in place, so a shallow copy will do. */
  state = { orchestrator: IDLE, items: {}, sessions: {}, outbox: [], log: [] };
  /** Each job that a runner was given. */
  specs = [];
  /** Each change of the orchestrator's state, with the items and sessions as that input left them. */
  crossings = [];
  #serial = 0;

  constructor(project = {}, itemCount = 2) {
    const config = configSchema.parse({ projects: [{ name: "app", repo: "/app.git", ...project }] });
    this.settings = resolveProject(config, config.projects[0], "http://localhost");
    for (let number = 1; number <= itemCount; number++) {
      const issue = {
        tracker: "github",
        id: String(number),
        number,
        repository: "acme/app",
        title: `Issue ${number}`,
      };
      this.state.items[`wi-${number}`] = newItem(`wi-${number}`, issue);
    }
  }

  get view() {
    return orchestratorView(this.#look());
  }

  get decisions() {
    return [this.state.orchestrator, ...Object.values(this.state.items)].flatMap(
      ({ decision }) => decision ?? [],
    );
  }

  get busy() {
    return Object.values(this.state.sessions).filter(({ job }) => job);
  }

  /** False when it was refused, which changes nothing. */
  attempt(act) {
    const before = this.state;
    const { items, sessions, outbox, log } = before;
    this.state = {
      ...before,
      items: { ...items },
      sessions: { ...sessions },
      outbox: [...outbox],
      log: [...log],
    };
    try {
      act();
      return true;
    } catch (error) {
      this.state = before;
      if (error instanceof Refusal) return false;
      throw error;
    }
  }

  command(input) {
    return this.attempt(() => this.apply({ ...input, by: BY }));
  }

  answer({ id, item_id }, answer = { status: "approved" }) {
    return this.command({ type: "answer", itemId: item_id, decisionId: id, answer });
  }

  apply(input) {
    const { state } = this;
    const step = decideBacklog(this.#board(), input, this.#context());
    state.orchestrator = step.orchestrator;
    for (const [id, item] of step.items) state.items[id] = item;
    state.log.push(...step.events);
    for (const { event_type, data } of step.events) {
      if (event_type === "OrchestratorChanged")
        this.crossings.push({
          ...data,
          id: step.orchestrator.milestone?.id,
          items: { ...state.items },
          sessions: { ...state.sessions },
        });
    }
    state.outbox.push(...step.effects.filter(({ type }) => type === "start_session" || type === "take_in"));
    for (const { type, sessionId, command } of step.effects)
      if (type === "command") this.toSession(sessionId, command);
  }

  toSession(id, input) {
    const before = this.state.sessions[id];
    if (before) this.#commit(decide(before, input, this.#sessionContext(before)), before);
  }

  /** Performs one of the effects that wait. */
  perform(index = 0, fails = false) {
    const [effect] = this.state.outbox.splice(index, 1);
    if (effect.type === "start_session") return this.#start(effect, fails);
    const waiting = Object.values(this.state.items).filter(({ status }) =>
      ["pending", "approved"].includes(status),
    );
    const candidates = waiting.map(({ id }) => ({ id, title: id, labels: [], excerpt: "", isStale: false }));
    this.apply({ type: "taken_in", candidates, note: null });
  }

  /** Runs the session's job to its end. `how` is `well`, `badly` or `crash`. */
  work({ id }, how = "well") {
    const holder = { jobId: this.state.sessions[id].job.id, runnerId: "runner" };
    this.toSession(id, { type: "job_begun", ...holder, agent: "claude-code" });
    const session = this.state.sessions[id];
    const spec = jobSpec(session, this.settings);
    if (!spec) return;
    this.specs.push({ ...spec, session, milestone: this.state.orchestrator.milestone });
    const outcome = how === "crash" ? FAILED : this.#outcome(spec, how === "well");
    const bodies = [...(spec.prompt ? [{ type: "delivered" }] : []), { type: "finished", outcome }];
    this.toSession(id, {
      type: "job_reports",
      ...holder,
      reports: bodies.map((body, index) => ({ seq: index + 1, body })),
    });
  }

  pass(seconds) {
    this.now += seconds * 1000;
    for (const { id, wakeAt } of Object.values(this.state.sessions)) {
      if (wakeAt !== null && wakeAt <= this.now) this.toSession(id, { type: "tick" });
    }
  }

  /** Lets all that needs no person go well. */
  settle() {
    while (this.state.outbox.length > 0 || this.busy.length > 0) {
      if (this.state.outbox.length > 0) this.perform();
      else this.work(this.busy[0]);
    }
    return this;
  }

  /** Approves whatever comes before that state. */
  reach(state) {
    this.command({ type: "run" });
    while (this.view.state !== state) {
      if (this.state.outbox.length > 0) this.perform();
      else if (this.busy.length > 0) this.work(this.busy[0]);
      else if (!this.answer(this.decisions[0])) throw new Error(`Stuck in ${this.view.state}`);
    }
    while (this.state.outbox.length > 0) this.perform();
    return this;
  }

  #outcome(spec, isGood) {
    const answered = (answer) => ({ kind: "answered", commit: "base", answer: isGood ? answer : {} });
    const work = workOf(`head-${++this.#serial}`, ["a.js"]);
    switch (spec.task?.type ?? spec.kind) {
      case "cleanup":
        return { kind: "cleaned", kept: null };
      case "ship":
        return isGood
          ? { kind: "shipped", tag: `v${spec.release.version}`, commit: "tip", branch: null }
          : FAILED;
      case "turn":
        if (isGood) return { kind: "completed", summary: "", pushed: true, work };
        return { kind: "check_failed", summary: "", work, command: "test", output: "1 failing" };
      case "review": {
        const convergence = { recurring: [], resolved: [], plateau: !isGood };
        return {
          kind: "reviewed",
          review: { head: "head", round: 1, models: [], findings: isGood ? [] : [finding()], convergence },
        };
      }
      case "validate":
        return { kind: "answered", commit: "head", answer: verdict(isGood) };
      case "plan":
        return answered({ tasks: [task("t1"), task("t2")] });
      case "triage":
        return answered({ groups: [] });
      default:
        return answered({ criteria: [], design: { needed: false, reason: "Small" } });
    }
  }

  #start({ itemId, assignedId: id }, fails) {
    const { milestone } = this.state.orchestrator;
    const work = itemId ? this.state.items[itemId].work : milestone?.errand;
    if (work?.sessionId !== id || work.isOver) return;
    if (fails) return this.apply({ type: "not_started", itemId, sessionId: id, message: "No tracker" });

    const step = this.#look();
    const owner = { itemId, milestoneId: milestone?.id };
    const about = { title: "Errand", task: "Work", owner };
    const issue = { id: "1", title: "Work", body: "", reference: "#1", comments: [] };
    const sendErrand = ({ errand }) =>
      errand.type === "ship"
        ? releaseOrigin(errand.release, about, this.settings)
        : questionOrigin(errand, about, this.settings);
    const origin = itemId ? originOf(step, itemOf(step, itemId), { issue, linked: null }) : sendErrand(work);
    this.#commit(decideSpawn({ ...origin, id, userId: null, branch: id }, this.#sessionContext({})));
  }

  #commit({ session }, before) {
    this.state.sessions[session.id] = session;
    const [was, progress] = [before, session].map((each) => each && progressOf(each, this.settings));
    if (JSON.stringify(was) !== JSON.stringify(progress))
      this.apply({ type: "progress", itemId: session.owner.itemId, progress });
  }

  #board() {
    return { orchestrator: this.state.orchestrator, item: (id) => this.state.items[id] };
  }

  #look() {
    return beginStep(this.#board(), this.#context());
  }

  #context() {
    return { now: this.now, settings: this.settings, randomId: () => `x${++this.#serial}` };
  }

  #sessionContext({ owner }) {
    const { milestone } = this.state.orchestrator;
    const milestoneRestarts =
      milestone && owner?.milestoneId === milestone.id ? milestone.restarts : undefined;
    return {
      now: this.now,
      settings: this.settings,
      lastWebhookAt: null,
      hasOtherLiveSessions: true,
      milestoneRestarts,
    };
  }
}
