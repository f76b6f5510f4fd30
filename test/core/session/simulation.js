import { configSchema } from "../../../src/core/model/settings/schema.ts";
import { resolveProject } from "../../../src/core/model/settings/settings.ts";
import { parseSeconds } from "../../../src/core/model/settings/values/duration.ts";
import { changeOrigin } from "../../../src/core/purposes/change/origin.ts";
import { decide, decideSpawn, jobSpec } from "../../../src/core/purposes/decide.ts";
import { workOf } from "../../support/protocol-runner.js";
import { finding } from "../review/samples.js";

const CODE_FAILURE = { kind: "code", evidence: null, excerpt: "expected 2, got 1" };

/** A session on a clock that the test moves, for rules that take minutes or days. Methods can be chained. */
export function simulate(options) {
  return new Simulation(options);
}

class Simulation {
  now = Date.UTC(2026, 0, 1);
  events = [];
  effects = [];
  reads = [];
  /** What the next read of GitHub finds, unless it fails with `readError`. */
  facts = {
    state: "open",
    draft: false,
    head: "head-0",
    base: "main",
    mergeable: true,
    blocked: false,
    queued: false,
    queueRequired: false,
    requiredChecks: [],
    checks: [],
    reviewRequested: false,
    verdicts: [],
    threads: [],
  };
  readError = null;
  /** Reads are asked for, and bring neither facts nor an error. */
  dropsReads = false;
  #serial = 0;
  #config;

  constructor({ scm, webhooks = true, ...project } = {}) {
    const scm_config = { plugin: "github", config: { owner: "acme", repo: "app", token: "token", ...scm } };
    this.#config = {
      defaults: { notifiers: ["desktop"] },
      projects: [{ name: "app", repo: "/app.git", scm_config, ...project }],
    };
    const config = configSchema.parse(this.#config);
    this.settings = resolveProject(config, config.projects[0], "http://localhost");
    this.hasWebhooks = webhooks;
    const origin = changeOrigin({ issue: null, prompt: "Work", branch: "work" });
    this.#take(decideSpawn({ ...origin, id: "app-1", userId: null }, this.#context()));
  }

  get shown() {
    return this.session.shown;
  }

  /** The messages that a person has been sent. */
  get told() {
    return this.effectsOf("notify").map(({ notification }) => notification.message);
  }

  effectsOf(type) {
    return this.effects.filter((effect) => effect.type === type);
  }

  apply(input) {
    return this.#take(decide(this.session, input, this.#context()));
  }

  /** What a tick at this instant would decide. The session stays as it is. */
  tryTick() {
    return decide(this.session, { type: "tick" }, this.#context());
  }

  /** Changes the project's settings, as `rondo config apply` does. */
  configure(changes) {
    const config = configSchema.parse({
      ...this.#config,
      projects: [{ ...this.#config.projects[0], ...changes }],
    });
    this.settings = resolveProject(config, config.projects[0], "http://localhost");
    return this.apply({ type: "configured" });
  }

  /** Lets time pass, waking the session only when it has asked for that. */
  pass(duration) {
    const end = this.now + parseSeconds(duration) * 1000;
    while (this.session.wakeAt !== null && this.session.wakeAt <= end) {
      this.now = this.session.wakeAt;
      this.apply({ type: "tick" });
    }
    this.now = end;
    return this;
  }

  readsDuring(duration) {
    const before = this.reads.length;
    return this.pass(duration).reads.slice(before);
  }

  /** Changes GitHub's facts, and has them read as a webhook would. */
  change(facts) {
    this.facts = { ...this.facts, ...facts };
    this.#noteWebhook();
    return this.#read();
  }

  check({ name = "test", state = "passed", failure = CODE_FAILURE } = {}) {
    const id = String(++this.#serial);
    const check = { id, name, suite: "ci", state, conclusion: state, url: null, jobId: id };
    const others = this.facts.checks.filter((other) => other.name !== name);
    return this.change({ checks: [...others, state === "failed" ? { ...check, failure } : check] });
  }

  review(state) {
    const verdict = {
      id: String(++this.#serial),
      author: "reviewer",
      state,
      commit: this.facts.head,
      body: "",
      at: this.now,
    };
    return this.change({ verdicts: [verdict] });
  }

  comment({ bot = false } = {}) {
    const id = String(++this.#serial);
    const comments = [{ id, author: bot ? "bot" : "reviewer", bot, body: "Why?", at: this.now }];
    const thread = { id, path: "a.js", line: 1, startLine: null, binding: true, comments };
    return this.change({ threads: [...this.facts.threads, thread] });
  }

  accept() {
    return this.check().review("approved").pass("15s");
  }

  /** Begins the queued turn and delivers its prompt, which is then `prompt`. */
  begin() {
    this.apply({ type: "job_begun", jobId: this.session.job.id, runnerId: "runner", agent: "claude-code" });
    this.prompt = jobSpec(this.session, this.settings).prompt;
    return this.session.job.kind === "ask" ? this : this.report({ type: "delivered" });
  }

  report(body) {
    const { id: jobId, run } = this.session.job;
    return this.apply({
      type: "job_reports",
      jobId,
      runnerId: "runner",
      reports: [{ seq: run.lastReport + 1, body }],
    });
  }

  finish(outcome) {
    return this.report({ type: "finished", outcome });
  }

  complete({ head = this.facts.head, summary = "Done.", paths = ["a.js"] } = {}) {
    return this.finish({ kind: "completed", pushed: true, summary, work: workOf(head, paths) });
  }

  /** Ends the running review with findings of these severities. */
  reviewed(severities, { plateau = false } = {}) {
    const findings = severities.map((severity) => finding({ severity }));
    const convergence = { recurring: [], resolved: [], plateau };
    return this.finish({
      kind: "reviewed",
      review: { head: "head", round: 1, models: [], findings, convergence },
    });
  }

  crash() {
    return this.finish({ kind: "failed", cause: "agent", exit_reason: "error", message: "It broke" });
  }

  failChecks(summary = "") {
    const work = workOf("local", ["a.js"]);
    return this.finish({ kind: "check_failed", summary, work, command: "npm test", output: "1 failing" });
  }

  push(summary) {
    this.facts = { ...this.facts, head: `head-${++this.#serial}`, checks: [], mergeable: true };
    this.#noteWebhook();
    return this.complete({ summary });
  }

  openPull() {
    return this.begin().push().apply({ type: "pull_opened", id: "1", url: "https://github.example/pull/1" });
  }

  /** It arrives a moment before the read that it causes. */
  #noteWebhook() {
    if (this.hasWebhooks) this.lastWebhookAt = this.now;
    this.now += 1;
  }

  #context() {
    const { now, settings, lastWebhookAt = null } = this;
    return { now, settings, lastWebhookAt, hasOtherLiveSessions: true };
  }

  #read() {
    this.reads.push(this.now);
    if (this.dropsReads) return this;
    if (this.readError) return this.apply({ type: "pull_unreadable", retryAfterMs: null, ...this.readError });
    return this.apply({ type: "pull_read", facts: { ...this.facts, readAt: this.now } });
  }

  #take({ session, events, effects }) {
    // As the Project object stores it.
    this.session = JSON.parse(JSON.stringify(session));
    this.events.push(...events);
    this.effects.push(...effects);
    return effects.some(({ type }) => type === "read_pull") ? this.#read() : this;
  }
}
