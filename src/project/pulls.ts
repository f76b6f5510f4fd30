import pLimit from "p-limit";
import { forgePlace } from "../core/model/settings/repositories.ts";
import { sessionUrl } from "../core/model/settings/settings.ts";
import { forkOn } from "../core/pull/base.ts";
import { mergeTarget } from "../core/pull/merge-gate.ts";
import { isDue } from "../core/pull/review.ts";
import { fitThreads } from "../core/pull/room.ts";
import { issueLine, pullBody, signature } from "../core/pull/texts.ts";
import type { Input } from "../core/session/input.ts";
import type { Pull, Session } from "../core/session/session.ts";
import { readFacts } from "../forges/facts.ts";
import type { KnownPull } from "../forges/forge.ts";
import { errorMessage, httpErrorIn, isTransient } from "../retry/transient.ts";
import { identify } from "./identity.ts";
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
    const session = this.#writer.sessions.get(sessionId);
    if (!session?.pull || session.end || session.binding?.doubt) return false;
    const input = await this.#ask({ ...session, pull: session.pull }, thorough);
    const after = this.#writer.apply(sessionId, input);
    return input.type === "pull_read" && after?.pull?.facts?.readAt === input.facts.readAt;
  }

  async #ask(session: Session & { pull: Pull }, thorough: boolean): Promise<Input> {
    const writer = this.#writer;
    try {
      const { forge, config } = scmFor(writer, session);
      const { number, merge, facts: before } = session.pull;
      const known: KnownPull = {
        base: session.base,
        forkOn: (now) => forkOn(session, now),
        mayBeQueued: merge?.state === "queued" || before?.queued === true,
        thorough,
      };
      const { facts, seen } = await readFacts(forge, String(number), known, config.excerpt_bytes);
      // A turn may have been given comments while the forge was read.
      const now = { session: writer.sessions.get(session.id) ?? session, settings: writer.settings };
      const threads = fitThreads(facts.threads, (comment) => isDue(now, comment));
      return { type: "pull_read", facts: { ...facts, threads }, source: { forge: forgePlace(config), seen } };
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
    if (sessions.get(sessionId)?.pull) return;
    await identify(this.#writer, sessionId);
    const session = sessions.get(sessionId);
    if (!session || session.pull) return;

    const { forge, config } = scmFor(this.#writer, session);
    const body = pullBody(session, settings.checks, sessionUrl(settings, sessionId));
    const { branch, base, title, binding } = session;
    const search = { branch, signature: signature(sessionId), repositoryUrl: binding?.repository?.url };
    const draft = config.draft && forge.capabilities.drafts;
    // A killed session opens nothing, but names a pull request that an earlier attempt has left behind.
    const opened = await (session.end
      ? forge.findPull(search)
      : forge.openPull(search, { base, title, body, draft }));
    if (opened)
      this.#writer.apply(sessionId, { type: "pull_opened", number: Number(opened.id), url: opened.url });
  }

  async unlinkIssue(sessionId: string): Promise<void> {
    const session = this.#writer.sessions.get(sessionId);
    if (!session?.pull || !session.issue || session.end) return;
    const { forge } = scmFor(this.#writer, session);
    await forge.replaceOpening(
      String(session.pull.number),
      issueLine(session.issue),
      issueLine(session.issue, true),
    );
  }

  async rerun(sessionId: string, jobId: string): Promise<void> {
    const session = this.#writer.sessions.get(sessionId);
    if (!session?.pull?.facts || session.end) return;
    await scmFor(this.#writer, session).forge.capabilities.rerunJob?.(session.pull.facts.head, jobId);
    this.#writer.add({ type: "read_pull", sessionId });
  }

  /** The gate is asked again, on facts that were read for this merge. */
  async merge(sessionId: string): Promise<void> {
    const writer = this.#writer;
    const isFresh = await this.read(sessionId, true);
    const session = writer.sessions.get(sessionId);
    const facts = isFresh && session ? mergeTarget(session, writer.context(sessionId)) : null;

    const method = writer.settings.reactions["approved-and-green"].merge_method;
    const result =
      facts && session?.pull
        ? await scmFor(writer, session).forge.merge(String(session.pull.number), facts, method)
        : ({ kind: "unwanted" } as const);
    writer.apply(sessionId, { type: "merge_tried", result });
  }
}
