import pLimit from "p-limit";
import { sessionUrl } from "../core/config/settings.ts";
import { mergeTarget } from "../core/pull/merge-gate.ts";
import { pullBody } from "../core/pull/texts.ts";
import { errorMessage, httpErrorIn, isTransient } from "../core/retry/transient.ts";
import type { Input } from "../core/session/input.ts";
import type { Pull } from "../core/session/session.ts";
import { rerunJob } from "../integrations/github/checks.ts";
import { mergePull } from "../integrations/github/merge.ts";
import { findPull, openPull, readPull } from "../integrations/github/pulls.ts";
import { scmOf } from "./services.ts";
import type { Writer } from "./writer.ts";

/** A push to the base has every pull request read, and GitHub penalises bursts. */
const PARALLEL_READS = 4;

/** Reads, opens and merges the project's pull requests. Each result goes back to its session as an input. */
export class Pulls {
  readonly #writer: Writer;
  readonly #limit = pLimit(PARALLEL_READS);
  readonly #reading = new Map<string, Promise<boolean>>();

  constructor(writer: Writer) {
    this.#writer = writer;
  }

  /** A new read, begun after any that is in flight for the same pull request. True when it succeeded. */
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
    if (!session?.pull || session.end) return false;
    const input = await this.#ask(session.pull, thorough);
    this.#writer.apply(sessionId, input);
    return input.type === "pull_read";
  }

  async #ask(pull: Pull, thorough: boolean): Promise<Input> {
    try {
      const { github, config } = scmOf(this.#writer);
      const mayBeQueued = pull.merge?.state === "queued" || pull.facts?.queued === true;
      const facts = await readPull(github, pull.number, {
        excerptBytes: config.excerpt_bytes,
        mayBeQueued,
        thorough,
      });
      return { type: "pull_read", facts };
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
    const session = sessions.get(sessionId);
    if (!session || session.pull) return;

    const { github, config } = scmOf(this.#writer);
    const body = pullBody(session, settings.checks, sessionUrl(settings, sessionId));
    const { branch: head, base, title } = session;
    // A killed session opens nothing, but names a pull request that an earlier attempt has left behind.
    const opened = session.end
      ? await findPull(github, session)
      : await openPull(github, sessionId, { head, base, title, body, draft: config.draft });
    if (opened) this.#writer.apply(sessionId, { type: "pull_opened", ...opened });
  }

  async rerun(sessionId: string, jobId: number): Promise<void> {
    const session = this.#writer.sessions.get(sessionId);
    if (!session?.pull?.facts || session.end) return;
    await rerunJob(scmOf(this.#writer).github, session.pull.facts.head, jobId);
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
        ? await mergePull(scmOf(writer).github, session.pull.number, facts, method)
        : ({ kind: "unwanted" } as const);
    writer.apply(sessionId, { type: "merge_tried", result });
  }
}
