import { MINUTE, OUTSIDE, SECOND } from "../timeline.js";

const CHECKS = ["unit", "lint"];

/** One repository: its branches, pull requests, CI and comments, and the webhooks that tell of them. */
export class GitHub {
  /** By name: the head. */
  branches = new Map();
  pulls = [];
  issues = new Map();
  /** On issues and on the conversations of pull requests. */
  comments = [];
  runs = [];
  #world;
  #serial = 100;

  constructor(world) {
    this.#world = world;
  }

  nextId() {
    this.#serial += 1;
    return this.#serial;
  }

  openIssue() {
    const number = this.nextId();
    this.issues.set(number, { number, title: `Issue ${number}`, state: "open" });
    return number;
  }

  openPullOn(branch) {
    return this.pulls.find((pull) => pull.branch === branch && pull.state === "open");
  }

  push(branch, by) {
    const head = String(this.nextId()).padEnd(40, "a");
    this.branches.set(branch, head);
    this.#world.note(`pushes by ${by}`, `${head.slice(0, 7)} to ${branch}`);
    const pull = this.openPullOn(branch);
    if (pull) this.#moveHead(pull, head);
    return head;
  }

  openPull(branch, body) {
    const pull = {
      number: this.nextId(),
      branch,
      body,
      state: "open",
      merged: false,
      reviews: [],
      comments: [],
    };
    this.pulls.push(pull);
    this.#world.note("pull requests", `#${pull.number} from ${branch}`);
    this.#moveHead(pull, this.branches.get(branch));
    return pull;
  }

  #moveHead(pull, head) {
    this.change(pull, { head, mergeable: true });
    for (const name of CHECKS.slice(0, this.#world.plan.checks)) this.startRun(pull, head, name);
    this.#world.people.seeCommit(pull, head);
  }

  /** The newest run of each check. */
  runsOn(head) {
    return [...new Map(this.runs.filter((run) => run.head === head).map((run) => [run.name, run])).values()];
  }

  startRun(pull, head, name) {
    const { timeline, random } = this.#world;
    const run = { id: this.nextId(), head, name, conclusion: null, startedAt: timeline.now };
    this.runs.push(run);
    this.change(pull);
    this.#world.later(random.spread(SECOND, MINUTE), () => {
      run.conclusion = random.weighted({ success: 17, failure: 2.5, cancelled: 0.5 });
      this.#world.note(`checks: ${run.conclusion}`, `${name} on ${head.slice(0, 7)}`);
      this.change(pull);
    });
  }

  review(pull, author, state, commit = pull.head) {
    this.#world.note(`reviews: ${state.toLowerCase()}`, `${author} on ${commit.slice(0, 7)}`);
    const review = { id: this.nextId(), author, state, commit, at: this.#world.timeline.now };
    this.change(pull, { reviews: [...pull.reviews, review] });
  }

  commentOnLine(pull, author, body, thread) {
    const comment = { id: this.nextId(), author, body, thread, at: this.#world.timeline.now };
    this.#world.note(thread ? "replies" : "review comments", `by ${author} on #${pull.number}`);
    this.change(pull, { comments: [...pull.comments, comment] });
    return comment;
  }

  close(pull, merged) {
    this.change(pull, { state: "closed", merged });
  }

  /** Every change to a pull request comes through here. */
  change(pull, fields = {}) {
    const { timeline, network, project, product, merges } = this.#world;
    Object.assign(pull, fields, { isRead: false });
    merges.observe(pull);

    const payload = { repository: { full_name: "acme/app" }, pull_request: { number: pull.number } };
    const cue = product.readCue(String(this.nextId()), "pull_request", payload);
    timeline.after(0, () => network.post("webhook", () => project.invoke("takeCue", [cue])), OUTSIDE);
  }
}
