import pLimit from "p-limit";
import { forgePlace } from "../core/model/settings/repositories.ts";
import { sessionUrl } from "../core/model/settings/settings.ts";
import { squashSubject } from "../core/purposes/change/description/account.ts";
import { bodyOf } from "../core/purposes/change/description/body.ts";
import { pullText, signature } from "../core/purposes/change/description/texts.ts";
import { mergeTarget } from "../core/purposes/change/merge/gate.ts";
import { forkOn } from "../core/purposes/change/pull/base.ts";
import { fitWritings } from "../core/purposes/change/pull/room.ts";
import { type ChangeSession, opensAsDraft } from "../core/purposes/change/state/change.ts";
import type { Pull } from "../core/purposes/change/state/pull.ts";
import { stepOn } from "../core/purposes/decide.ts";
import { type Input, withPurpose } from "../core/purposes/index.ts";
import { readFacts } from "../forges/facts.ts";
import type { KnownPull } from "../forges/forge.ts";
import { errorMessage, httpErrorIn, isTransient } from "../retry/transient.ts";
import { watchForCi } from "./ci-seen.ts";
import { identify } from "./identity.ts";
import { learnFromReview } from "./rules.ts";
import { scmFor } from "./services.ts";
import type { Writer } from "./writer.ts";

/** A push to the base has every pull request read, and forges penalise bursts. */
const PARALLEL_READS = 4;

/** Reads, opens and merges the project's pull requests. Each result goes back to its session as an input. */
export class Pulls {
  readonly #writer: Writer;
  readonly #limit = pLimit(PARALLEL_READS);
  readonly #reading = new Map<string, Promise<boolean>>();

  constructor(writer: Writer) {
    this.#writer = writer;
  }

  /** A new read, begun after any that is in flight for the same pull request. True when the session has its facts. */
  read(sessionId: string, thorough = false): Promise<boolean> {
    const begin = (): Promise<boolean> => this.#limit(() => this.#read(sessionId, thorough));
    const reading = this.#reading.get(sessionId)?.then(begin, begin) ?? begin();
    this.#reading.set(sessionId, reading);
    return reading.finally(() => {
      if (this.#reading.get(sessionId) === reading) this.#reading.delete(sessionId);
    });
  }

  async #read(sessionId: string, thorough: boolean): Promise<boolean> {
    const live = this.#live(sessionId);
    if (!live || live.session.binding?.doubt) return false;
    const input = await this.#ask(live.session, live.pull, thorough);
    const after = withPurpose("change", this.#writer.apply(sessionId, input));
    if (after && input.type === "pull_read") await learnFromReview(this.#writer, after);
    return input.type === "pull_read" && after?.purpose.pull?.facts?.readAt === input.facts.readAt;
  }

  /** The session and its pull request, while it has one and has not ended. */
  #live(sessionId: string): { session: ChangeSession; pull: Pull } | undefined {
    const session = this.#writer.sessions.change(sessionId);
    return session?.purpose.pull && !session.end ? { session, pull: session.purpose.pull } : undefined;
  }

  async #ask(session: ChangeSession, { id, merge, facts: before }: Pull, thorough: boolean): Promise<Input> {
    const writer = this.#writer;
    try {
      const { forge, config } = scmFor(writer, session);
      const known: KnownPull = {
        base: session.base,
        forkOn: (now) => forkOn(session, now),
        mayBeQueued: merge?.state === "queued" || before?.queued === true,
        thorough,
        bots: writer.settings.pull_request?.bots,
      };
      const { facts, seen, tip } = await readFacts(forge, id, known, config.excerpt_bytes);
      if (facts.state === "closed" && session.purpose.stack)
        facts.baseGone = (await forge.findBranch(facts.base)) === "missing";
      await watchForCi(writer, forge, { facts, tip }, before);
      // A turn may have been given comments while the forge was read.
      const fitted = fitWritings(writer.sessions.get(session.id) ?? session, writer.settings, facts);
      return {
        type: "pull_read",
        facts: { ...facts, ...fitted },
        source: { forge: forgePlace(config), seen },
      };
    } catch (error) {
      const retryAfterMs = httpErrorIn(error)?.retryAfterMs ?? null;
      return {
        type: "pull_unreadable",
        message: errorMessage(error),
        permanent: !isTransient(error),
        retryAfterMs,
      };
    }
  }

  async open(sessionId: string): Promise<void> {
    const { settings, sessions } = this.#writer;
    if (sessions.change(sessionId)?.purpose.pull) return;
    await identify(this.#writer, sessionId);
    const session = sessions.change(sessionId);
    if (!session || session.purpose.pull) return;

    const { stack, lostPull } = session.purpose;
    // The turn that moves the work off its parent's branch asks for the pull request again.
    if (!session.end && (stack?.move || stack?.isGone)) return;

    const { forge } = scmFor(this.#writer, session);
    const text = pullText(session, sessionUrl(settings, sessionId));
    const { branch, base, binding } = session;
    // With the signature, the search would find the pull request that was lost.
    const search = {
      branch,
      base,
      signature: lostPull ? undefined : signature(sessionId),
      repositoryUrl: binding?.repository?.url,
    };
    const draft = opensAsDraft(session.purpose, settings) && forge.capabilities.drafts;
    try {
      // A killed session opens nothing, but names a pull request that an earlier attempt has left behind.
      const opened = await (session.end
        ? forge.findPull(search)
        : forge.openPull(search, { base, title: text.title, body: bodyOf(text), draft }));
      if (opened) this.#writer.apply(sessionId, { type: "pull_opened", ...opened, text });
    } catch (error) {
      if (!stack || isTransient(error) || (await forge.findBranch(base)) !== "missing") throw error;
      this.#writer.apply(sessionId, { type: "parent_gone" });
    }
  }

  /** The forge may have done it by itself, or have closed the pull request, so that is read first. */
  async retarget(sessionId: string): Promise<void> {
    const isDue = async (): Promise<boolean> => {
      await this.read(sessionId);
      const live = this.#live(sessionId);
      return live !== undefined && live.pull.facts?.base !== live.session.base;
    };
    const live = (await isDue()) && this.#live(sessionId);
    if (!live) return;
    try {
      await scmFor(this.#writer, live.session).forge.retarget(live.pull.id, live.session.base);
      this.#writer.add({ type: "read_pull", sessionId });
    } catch (error) {
      if (isTransient(error) || (await isDue())) throw error;
    }
  }

  async rerun(sessionId: string, jobId: string): Promise<void> {
    const live = this.#live(sessionId);
    if (!live?.pull.facts) return;
    await scmFor(this.#writer, live.session).forge.capabilities.rerunJob?.(live.pull.facts.head, jobId);
    this.#writer.add({ type: "read_pull", sessionId });
  }

  /** The gate is asked again, on facts that were read for this merge. */
  async merge(sessionId: string): Promise<void> {
    const writer = this.#writer;
    const isFresh = await this.read(sessionId, true);
    const live = isFresh && this.#live(sessionId);
    const facts = live && mergeTarget(stepOn(live.session, writer.context(sessionId)));

    const method = writer.settings.reactions["approved-and-green"].merge_method;
    const result = facts
      ? await scmFor(writer, live.session).forge.merge(
          live.pull.id,
          facts,
          method,
          squashSubject(live.session, facts),
        )
      : ({ kind: "unwanted" } as const);
    writer.apply(sessionId, { type: "merge_tried", result });
  }
}
