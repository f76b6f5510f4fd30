import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { WEBHOOK_SECRET } from "../support/github-project.js";
import { agentCommand } from "./diary.js";
import { randomFor } from "./random.js";

const SESSIONS_PER_PROJECT = 50;
const MAX_OPEN = 24;
const LOOK_MS = 100;

/** A forge does not repeat a webhook that found no server, so the sweep must come within the run. */
const SWEEP_SECS = 15;

/**
 * The people and the CI around Rondo. They file issues and spawn sessions, send notes, fail builds, comment and
 * approve. Each thing that the agent must hear has a tag, such as `broken#7`, which the agent copies into its file.
 */
export class Team {
  /** One per session. */
  items = [];
  /** Every answer to a command that was not 200. */
  refusals = [];
  repos = [];
  #world;
  #watchers = new Map();

  constructor(world) {
    this.#world = world;
  }

  get merged() {
    return this.items.filter(({ isMerged }) => isMerged).length;
  }

  /** From 0 to 1. Faults follow this and not the clock, so a slow machine gets as many as a fast one. */
  get progress() {
    return (this.items.filter(({ pull }) => pull).length + this.merged) / (2 * this.#world.size);
  }

  async setUp() {
    const { server, forge, service, size, diaries, turnSecs } = this.#world;
    const projects = [];
    for (let index = 0; index < size / SESSIONS_PER_PROJECT; index++) {
      const intervals = { sweep_interval: SWEEP_SECS, poll_interval: SWEEP_SECS };
      const { repo, scm_config } = await forge.addRepository(service, `app${index}`, intervals);
      this.repos.push(repo);
      this.#watchers.set(repo, forge.watch(repo));
      projects.push({
        name: repo.name,
        repo: repo.cloneUrl,
        scm_config,
        runtime: "process",
        agent: "command",
        agent_config: { command: agentCommand(diaries, turnSecs) },
        // A merge commit keeps the agent's commits, so each can be looked for on the main branch.
        reactions: { "approved-and-green": { action: "auto_merge", merge_method: "merge" } },
      });
    }
    for (const { name, webhook_url: url } of (await server.configure({ projects })).projects) {
      await this.repos.find((repo) => repo.name === name).setWebhook({ url, secret: WEBHOOK_SECRET });
    }
  }

  /** Resolves once every pull request is merged, or the signal has fired. */
  async work(signal) {
    const { size, mayFile = () => true } = this.#world;
    const commands = [];
    while (this.merged < size && !signal.aborted) {
      const hasRoom = this.items.length < size && this.items.length - this.merged < MAX_OPEN;
      if (hasRoom && mayFile(this.items.length)) commands.push(this.#start(await this.#file(), signal));
      await Promise.all(this.repos.map((repo) => this.#readNews(repo)));
      await sleep(LOOK_MS);
    }
    await Promise.all(commands);
  }

  async #file() {
    const number = this.items.length;
    const random = randomFor(this.#world.seed, `item ${number}`);
    const repo = this.repos[number % this.repos.length];
    const tagIf = (name, turn) =>
      number % 3 === turn && (number < 3 || random.chance(0.75)) ? `${name}#${number}` : null;
    const tags = {
      task: `task#${number}`,
      broken: tagIf("broken", 0),
      remark: tagIf("remark", 1),
      note: tagIf("note", 2),
    };
    const issue = (await repo.openIssue({ title: `Change ${number}`, body: `Do ${tags.task}` })).number;
    const item = { repo, issue, tags, id: null, pull: null, thread: null, accepted: null, isMerged: false };
    this.items.push(item);
    return { item, noteAfterMs: random.between(0, 5000) };
  }

  async #start({ item, noteAfterMs }, signal) {
    const { repo, issue, tags } = item;
    item.id = (
      await this.#command("/sessions", { project_id: repo.name, issue_id: String(issue) }, signal)
    )?.id;
    if (!item.id || !tags.note) return;
    await sleep(noteAfterMs);
    await this.#command(`/sessions/${item.id}/send`, { message: `Mind ${tags.note}` }, signal);
  }

  /** As a careful script does it: with an Idempotency-Key, and again until it is taken. */
  async #command(path, body, signal) {
    const headers = { "idempotency-key": randomUUID() };
    while (!signal.aborted) {
      const answer = await this.#world.server
        .request("POST", path, body, { headers })
        .catch((error) => ({ status: 0, body: error.message }));
      if (answer.status === 200) return answer.body.data;
      this.refusals.push({ path, ...answer });
      await sleep(1000);
    }
  }

  async #readNews(repo) {
    for (const { number, head, merged } of await this.#watchers.get(repo)()) {
      const item = this.items.find(
        (each) => each.repo === repo && head.ref.startsWith(`rondo/${each.issue}-`),
      );
      item.pull ??= number;
      item.isMerged ||= merged;
      if (!merged) await this.#judge(item, head);
    }
  }

  async #judge(item, { sha, ref }) {
    const { forge } = this.#world;
    const { repo, tags, pull } = item;
    // The answer to the spawn may still be on its way. A session's id and its branch end alike.
    const path = `${repo.name}-${ref.split("-").at(-1)}.txt`;
    const lines = (await repo.file(path, sha))?.split("\n") ?? [];
    const lacks = (tag) => tag !== null && !lines.includes(tag);

    if (lacks(tags.broken)) {
      await forge.failCheck(repo, sha, `AssertionError: expected 2, got 1 in ${tags.broken}`);
      return;
    }
    await forge.passCheck(repo, sha);
    if (lacks(tags.remark))
      item.thread ??= (await repo.inlineComment(pull, { path, line: 1, body: `See ${tags.remark}` })).id;
    if (Object.values(tags).some(lacks)) return;
    if (item.thread) await repo.resolveThread(item.thread);
    item.accepted = sha;
    await repo.approve(pull, { commit_id: sha });
  }
}
