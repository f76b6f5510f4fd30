import { MINUTE, OUTSIDE, SECOND } from "../timeline.js";
import { commentShape } from "./github-shapes.js";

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
  /** By name: its commit, and the release that made it. */
  tags = new Map();
  /** Every pull request changes all of them. */
  files = ["a.js"];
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
    this.issues.set(number, { number, state: "open", at: this.#world.timeline.now });
    return number;
  }

  openPullOn(branch) {
    return this.pulls.find((pull) => pull.branch === branch && pull.state === "open");
  }

  /** A later commit has a higher number at its start. */
  newCommit() {
    return String(this.nextId()).padEnd(40, "a");
  }

  push(branch, by) {
    const head = this.newCommit();
    this.branches.set(branch, head);
    this.#world.note(`pushes by ${by}`, `${head.slice(0, 7)} to ${branch}`);
    const pull = this.openPullOn(branch);
    if (pull) this.#moveHead(pull, head);
    return head;
  }

  openPull(branch, body, base = "main") {
    const pull = {
      number: this.nextId(),
      branch,
      base,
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
    this.change(pull, { head, mergeable: true, queueEntry: null });
    for (const name of CHECKS.slice(0, this.#world.scenario.checks)) this.startRun(pull, head, name);
    this.#world.people.seeCommit(pull, head);
  }

  /** The newest run of each check. */
  runsOn(head) {
    return [...new Map(this.runs.filter((run) => run.head === head).map((run) => [run.name, run])).values()];
  }

  startRun(pull, head, name) {
    const { timeline, random, scenario } = this.#world;
    const run = { id: this.nextId(), head, name, conclusion: null, startedAt: timeline.now };
    this.runs.push(run);
    this.change(pull);
    this.#world.later(random.spread(SECOND, MINUTE), () => {
      run.conclusion = random.weighted({
        success: 17,
        failure: scenario.variant.hasExternalCi ? 10 : 2.5,
        cancelled: 0.5,
      });
      this.#world.note(`checks: ${run.conclusion}`, `${name} on ${head.slice(0, 7)}`);
      this.change(pull);
    });
  }

  review(pull, author, state, commit = pull.head, body = "") {
    this.#world.note(`reviews: ${state.toLowerCase()}`, `${author} on ${commit.slice(0, 7)}`);
    const review = { id: this.nextId(), author, state, commit, body, at: this.#world.timeline.now };
    this.change(pull, { reviews: [...pull.reviews, review] });
    return review;
  }

  commentOnLine(pull, author, body, { thread, review } = {}) {
    const comment = { id: this.nextId(), author, body, thread, review, at: this.#world.timeline.now };
    this.#world.note(thread ? "replies" : "review comments", `by ${author} on #${pull.number}`);
    this.change(pull, { comments: [...pull.comments, comment] });
    return comment;
  }

  /** On an issue, or on the conversation of a pull request. */
  comment(number, author, body) {
    const comment = { id: this.nextId(), number, author, body, at: this.#world.timeline.now };
    this.comments.push(comment);
    this.#world.note("comments", `by ${author} on #${number}`);
    comment.isOnIssue = this.issues.has(number);
    if (author !== "rondo")
      this.#deliver("issue_comment", { action: "created", comment: commentShape(comment) });
    return comment;
  }

  close(pull, merged) {
    this.change(pull, { state: "closed", merged, queueEntry: null });
    if (merged && this.#world.scenario.deletesBranches) this.#deleteBranch(pull.branch);
  }

  hasBranch(name) {
    return name === "main" || this.branches.has(name);
  }

  /** The pull requests that go into it are closed. */
  #deleteBranch(name) {
    this.branches.delete(name);
    for (const pull of this.pulls.filter(({ base, state }) => base === name && state === "open")) {
      this.#world.note("pull requests closed with their base", `#${pull.number}`);
      this.change(pull, { state: "closed", isOrphaned: true, queueEntry: null });
    }
  }

  /** Every change to a pull request comes through here. */
  change(pull, fields = {}) {
    Object.assign(pull, fields, { isRead: false });
    this.#world.merges.observe(pull);
    this.#deliver("pull_request", { pull_request: { number: pull.number } });
  }

  #deliver(event, fields) {
    const { timeline, network, project, product } = this.#world;
    const payload = { repository: { full_name: "acme/app" }, ...fields };
    const headers = new Headers({ "x-github-event": event, "x-github-delivery": this.nextId() });
    const cue = product.FORGES.github.webhook.read(JSON.stringify(payload), headers);
    timeline.after(0, () => network.post("webhook", () => project.invoke("takeCue", [cue])), OUTSIDE);
  }
}
