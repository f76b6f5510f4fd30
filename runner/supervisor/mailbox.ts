import { basename } from "node:path";
import type { TurnSpec } from "../../src/core/model/protocol/job.ts";
import type { WaitingMessage } from "../../src/core/model/protocol/steering.ts";
import { toneOf } from "../../src/core/model/text/tone.ts";
import type { JobFolder } from "../jobs/folder.ts";
import { watchFolder } from "../jobs/supervision.ts";

const POLL_MS = 1000;

/** The supervisor's side of the messages that come during a turn. The runner leaves them in the job's folder. */
export class Mailbox {
  readonly #folder: JobFolder;

  constructor(folder: JobFolder) {
    this.#folder = folder;
  }

  /** The messages that the agent has not taken, oldest first. */
  get waiting(): WaitingMessage[] {
    const taken = this.#folder.taken.read()?.map(({ id }) => id) ?? [];
    return (this.#folder.messages.read() ?? []).filter(({ id }) => !taken.includes(id));
  }

  /** Offers each waiting message once, however often the runner writes it, until the returned function is called. */
  listen(offer: (message: WaitingMessage) => void): () => void {
    const offered = new Set<string>();
    const look = (): void => {
      for (const message of this.waiting.filter(({ id }) => !offered.has(id))) {
        offered.add(message.id);
        offer(message);
      }
    };
    const { path, messages } = this.#folder;
    const unwatch = watchFolder(path, (name) => name === basename(messages.path) && look());
    const timer = setInterval(look, POLL_MS);
    look();
    return () => {
      unwatch();
      clearInterval(timer);
    };
  }

  noteTaken(message: WaitingMessage): void {
    this.#folder.taken.write([...(this.#folder.taken.read() ?? []), message]);
  }

  /**
   * The spec was written when the turn began, and a message that was taken since may allow more. An answer to such a
   * message holds back the turn's work only if the agent was asked nothing but questions.
   */
  amend(spec: TurnSpec): TurnSpec {
    const taken = this.#folder.taken.read();
    if (!taken) return spec;
    const permitted = [...(spec.permitted ?? []), ...taken.flatMap(({ permits }) => permits)];
    const hasOnlyQuestions = spec.only_questions && taken.every(({ text }) => toneOf(text) === "question");
    return { ...spec, permitted, only_questions: hasOnlyQuestions, holds_answer: hasOnlyQuestions };
  }
}
