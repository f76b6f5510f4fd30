import { missingBase } from "../../../src/core/model/branch.ts";
import { MINUTE, SECOND } from "../timeline.js";
import { Agent, INTERRUPTED } from "./agent.js";
import { runCommands } from "./external-ci.js";

const CANCELLED = { kind: "cancelled" };
const FILES = [{ path: "a.js", additions: 1, deletions: 0 }];

/** One job on a runner, after `runner/jobs/job.ts`. Its fields are on disk, so `run` can go on after a kill. */
export class Job {
  spec;
  agent = null;
  outcome = null;
  #world;
  #reports = [];
  #sent = 0;
  #stop = null;
  #waiter = null;
  #messageCount = 0;
  #taken = new Set();

  constructor(world, runner, { job_id, session_id, fence }) {
    this.#world = world;
    Object.assign(this, { runner, id: job_id, sessionId: session_id, fence, leasedAt: world.timeline.now });
  }

  get #holder() {
    return { jobId: this.id, sessionId: this.sessionId, runnerId: this.runner.id };
  }

  spool(body) {
    this.#reports.push({ seq: this.#reports.length + 1, body });
    this.onChange();
  }

  onChange() {
    const waiter = this.#waiter;
    this.#waiter = null;
    if (waiter) this.#world.timeline.after(50, waiter.resolve, waiter.process);
  }

  cancel() {
    this.#stop = CANCELLED;
    // An agent takes a moment to die.
    const { timeline, random } = this.#world;
    if (this.agent) timeline.after(random.spread(50, 5000), () => this.agent.end(CANCELLED));
  }

  stopSpending() {
    const verdict = { ...CANCELLED, over_budget: true };
    if (this.agent) this.agent.end(verdict);
    else this.#stop ??= verdict;
  }

  /** Some agents take a message while they work. For the others, it holds the push back and opens the next turn. */
  hearOfMessages(count) {
    const { project, random, inputs } = this.#world;
    if (count <= this.#messageCount || !this.agent?.hasPrompt) return;
    this.#messageCount = count;
    const relay = async () => {
      const { value: messages = [] } = await this.runner.insist(project, "waitingMessages", [this.#holder]);
      for (const { id, text } of messages.filter(
        (each) => !this.#taken.has(each.id) && !this.agent.verdict,
      )) {
        this.#taken.add(id);
        this.#world.note("messages taken during a turn", text);
        inputs.prompted(this, text);
        this.spool({ type: "taken", id });
      }
    };
    if (random.chance(0.5)) this.#world.watch(relay());
  }

  loseAgent() {
    this.agent?.end(INTERRUPTED);
  }

  async run() {
    this.spec ??= await this.#begin();
    if (!this.spec) return;
    this.#world.people.seeSession(this.sessionId);
    this.#world.reviews.begun(this);
    this.#world.logs.begun(this);
    if (!this.outcome) {
      this.outcome = await this.#perform();
      this.spool({ type: "finished", outcome: this.outcome });
    }
    await this.#upload();
  }

  /** As the Worker's route does it: first the queue, then the project. */
  async #begin() {
    const { organization, project, turns, holds } = this.#world;
    const { value: leased } = await this.runner.insist(organization, "beginJob", [this.runner.id, this.id]);
    if (!leased) return null;
    const watch =
      () =>
      ({ value: spec }) => {
        if (!spec) return;
        turns.begun(this);
        holds.begun(this, spec);
      };
    return (await this.runner.insist(project, "beginJob", [this.#holder, leased], watch)).value;
  }

  async #perform() {
    const { kind } = this.spec;
    if (kind === "cleanup") return { kind: "cleaned", kept: null };
    if (kind === "ship") return this.#ship();
    if (kind === "ci") return runCommands(this.#world, this.spec);
    const base = this.spec.workspace?.default_branch;
    if (this.spec.stack) this.fork ??= this.#world.github.branches.get(base);
    if (kind === "turn" && !this.agent && !this.#world.github.hasBranch(base))
      return { kind: "failed", cause: "workspace", exit_reason: "error", message: missingBase(base) };
    const verdict = await this.#supervise();
    return kind === "turn" ? this.#publish(verdict) : verdict;
  }

  async #supervise() {
    const { timeline } = this.#world;
    if (!this.agent && this.#stop) return this.#stop;
    this.agent ??= new Agent(this.#world, this);
    while (!this.agent.verdict) {
      if (!(await this.#upload())) this.cancel();
      if (this.agent.verdict || (this.#sent < this.#reports.length && !this.#stop)) continue;
      await new Promise((resolve) => {
        this.#waiter = { resolve, process: timeline.actor };
      });
    }
    return this.agent.verdict;
  }

  async #publish(verdict) {
    const { github, random } = this.#world;
    const { branch } = this.spec.workspace;
    const work = (head) => ({ head, commits: ["Work"], files: head ? FILES : [], file_count: head ? 1 : 0 });
    if (verdict.kind === "check_failed") return { ...verdict, work: work("local") };
    if (verdict.kind !== "committed") return verdict;
    if (this.#stop === CANCELLED || !(await this.#ask("credentials"))) return CANCELLED;

    if (!this.hasPushed && !this.runner.isFormer && !(await this.#mayPush()))
      return { kind: "postponed", summary: "Done.", work: work("local") };
    if (verdict.hasChanged && !this.hasPushed) github.push(branch, "agents");
    this.hasPushed = true;
    const head = github.branches.get(branch) ?? "";
    if (random.chance(0.2)) await this.#ask("noteCheckpoint");
    if (this.spec.handback) this.spool({ type: "handback_done", commit: this.spec.handback });
    return {
      kind: "completed",
      summary: "Done.",
      pushed: head !== "",
      work: { ...work(head), fork: this.fork },
    };
  }

  /** The reports go first, so that the server knows which messages the agent has taken. */
  async #mayPush() {
    const { project, inputs } = this.#world;
    await this.#upload();
    const watch = () => {
      const unread = inputs.unreadBy(this.sessionId);
      return ({ value }) => value && inputs.cleared(this, unread);
    };
    const { value: mayPush } = await this.runner.insist(project, "clearPush", [this.#holder], watch);
    if (!mayPush) this.#world.note("pushes postponed", this.id);
    return mayPush;
  }

  /** After `runner/workspaces/release.ts`: a tag names its release, so an earlier attempt is recognised. */
  async #ship() {
    const { timeline, github, random, releases } = this.#world;
    const { release } = this.spec;
    const tag = `v${release.version}`;
    const failed = (message) => ({ kind: "failed", cause: "push", exit_reason: "error", message });
    if (!(await this.#ask("credentials"))) return CANCELLED;
    await timeline.sleep(random.spread(SECOND, MINUTE));

    const luck = random.weighted({ pushed: 8, refused: 1, unanswered: 1 });
    if (!github.tags.has(tag) && luck !== "refused") {
      github.tags.set(tag, { releaseId: release.id, commit: github.newCommit() });
      releases.tagged(tag, release);
    }
    if (luck !== "pushed") return failed("The remote end hung up");
    const { releaseId, commit } = github.tags.get(tag);
    if (releaseId !== release.id) return failed(`The tag ${tag} exists already`);
    return { kind: "shipped", tag, commit, branch: null };
  }

  /** False when the server no longer hears the job. */
  async #upload() {
    const reports = this.#reports.slice(this.#sent);
    if (reports.length === 0) return true;
    const isHeard = await this.#ask("report", reports);
    if (isHeard) this.#sent += reports.length;
    return isHeard;
  }

  async #ask(method, reports = []) {
    const { project, turns, charges, inputs, tasks, gates } = this.#world;
    const watch = () => {
      const judge = turns.asks(this, method);
      const isLast = reports.at(-1)?.body.type === "finished";
      if (isLast) for (const watcher of [gates, tasks]) watcher.reported(this);
      return (answer) => {
        judge(answer);
        // Usage is charged even when the job has lost its fence.
        charges.accepted(reports);
        if (answer.refused) return;
        inputs.reported(this, reports);
        if (isLast) tasks.acknowledged(this);
      };
    };
    return !(await this.runner.insist(project, method, [this.#holder, reports], watch)).refused;
  }
}
