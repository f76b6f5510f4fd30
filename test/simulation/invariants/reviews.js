import { pullUrl } from "../models/github-shapes.js";

const INVARIANT = "one review";

const serialOf = (commit) => Number.parseInt(commit, 10);

/** Follows each `/rondo review` to the review on its pull request. */
export class Reviews {
  #world;
  #requests = [];
  /** By session: its latest review job. */
  #jobs = new Map();

  constructor(world) {
    this.#world = world;
  }

  asked(pull, comment) {
    this.#world.note("reviews on request: asked", `#${pull.number} at ${pull.head.slice(0, 7)}`);
    this.#requests.push({ pull, head: pull.head, comment });
  }

  begun(job) {
    const isNewest = job.fence >= (this.#jobs.get(job.sessionId)?.fence ?? 0);
    if (job.spec.task?.type === "review" && isNewest) this.#jobs.set(job.sessionId, job);
  }

  hasBegun(sessionId) {
    return this.#jobs.has(sessionId);
  }

  /** A request is served by a refusal, or by a session for its commit or a later one. A lost webhook delays that. */
  unserved(views) {
    const { comments } = this.#world.github;
    const isServed = ({ pull, head, comment }) =>
      comments.some(({ author, body }) => author === "rondo" && body.includes(`:${comment.id} `)) ||
      sessionsOn(pull, views).some(({ id }) => !(serialOf(this.#commitOf(id) ?? "") < serialOf(head)));
    const request = this.#requests.find((each) => !isServed(each));
    return request && `The request to review #${request.pull.number} has had no answer`;
  }

  #commitOf(sessionId) {
    return this.#jobs.get(sessionId)?.spec.task.head;
  }

  check(views) {
    for (const pull of new Set(this.#requests.map((request) => request.pull))) {
      this.#checkSessions(pull, sessionsOn(pull, views));
      this.#checkPosts(pull, sessionsOn(pull, views));
    }
  }

  #checkSessions(pull, sessions) {
    const world = this.#world;
    const requests = this.#requests.filter((request) => request.pull === pull);
    const fail = (why) => world.fail(INVARIANT, `#${pull.number} ${why}`);
    if (sessions.length > requests.length)
      fail(`has ${sessions.length} reviews for ${requests.length} requests`);
    if (sessions.filter(({ archived_at }) => !archived_at).length > 1) fail("has two live reviews");
    for (const { id, detail } of sessions) {
      if (detail.includes("later commit")) world.note("reviews on request: superseded", id);
    }
  }

  /** Reviews of one commit find the same, so a finding is posted once however often its commit is reviewed. */
  #checkPosts(pull, sessions) {
    const world = this.#world;
    const fail = (why) => world.fail(INVARIANT, `#${pull.number} ${why}`);
    const posts = [...pull.reviews, ...pull.comments].filter(
      ({ author, thread }) => author === "rondo" && !thread,
    );
    const timesPosted = ({ description }) => posts.filter(({ body }) => body.includes(description)).length;

    for (const { id, status } of sessions) {
      const { findings = [] } = this.#jobs.get(id)?.outcome?.review ?? {};
      if (findings.some((finding) => timesPosted(finding) > 1)) fail(`has a finding of ${id} twice`);
      if (status !== "Done") continue;
      world.note("reviews on request: posted", id);
      if (findings.some((finding) => timesPosted(finding) === 0)) fail(`lacks a finding of ${id}`);
    }

    const last = sessions.at(-1);
    if (last?.status !== "Done") return;
    const words = `Rondo has reviewed ${this.#commitOf(last.id)}`;
    if (!world.github.comments.some(({ number, body }) => number === pull.number && body.includes(words))) {
      fail(`does not say that ${last.id} has reviewed it`);
    }
  }
}

/** Oldest first. */
function sessionsOn(pull, views) {
  return [...views.values()].filter(({ role, pr_url }) => role === "reviewer" && pr_url === pullUrl(pull));
}
