import pLimit from "p-limit";
import { readAnswer } from "../../src/core/ask/answer.ts";
import type { Question } from "../../src/core/ask/question.ts";
import type { Usage } from "../../src/core/model/protocol/report.ts";
import type { Respondent } from "../../src/core/model/settings/agents/respondent.ts";
import { formatSeconds } from "../../src/core/model/settings/values/duration.ts";
import { askAgainPrompt } from "../../src/core/prompts/ask.ts";
import { withDeadline } from "../../src/retry/timeout.ts";
import { failed } from "../failure.ts";
import { callAgent } from "./by-agent.ts";
import { callApi } from "./by-api.ts";
import { AskError, type AskPlace, OverBudgetError } from "./call.ts";

const PARALLEL_CALLS = 4;

/** Where the configuration says who answers. */
function sectionOf(purpose: string): string {
  if (purpose === "validate") return "validation";
  return ["plan", "triage", "design"].includes(purpose) ? "planner" : "review";
}

export interface Ledger {
  /** Why no further call may begin, or null. */
  refusal(): string | null;
  /** Called after each call that has spent something. The next one waits for it. */
  post(usage: Usage[]): void | Promise<void>;
}

/** Puts the questions of one piece of work to a model, a few at a time. */
export class Asker {
  readonly spent: Usage[] = [];
  readonly #respondent: Respondent;
  readonly #place: AskPlace;
  readonly #ledger: Ledger;
  readonly #limit = pLimit(PARALLEL_CALLS);
  readonly #closing = new AbortController();
  readonly #calls: Promise<unknown>[] = [];

  constructor(respondent: Respondent, place: AskPlace, ledger: Ledger) {
    this.#respondent = respondent;
    this.#place = place;
    this.#ledger = ledger;
  }

  get name(): string {
    const { api, agent } = this.#respondent;
    return api ? `${api.provider} API` : agent;
  }

  /** An answer that does not fit is asked for once more. A call that fails is not. */
  async ask<Answer>(question: Question<Answer>): Promise<Answer> {
    const { purpose, prompt, schema } = question;
    const first = readAnswer(await this.#queue(question, prompt), schema);
    if ("answer" in first) return first.answer;

    const second = readAnswer(await this.#queue(question, askAgainPrompt(prompt, first.problem)), schema);
    if ("answer" in second) return second.answer;
    throw new AskError(purpose, failed("agent", `Twice, the answer could not be used: ${second.problem}`));
  }

  /** Ends the calls that are under way, and resolves once what they have spent is posted. */
  async close(): Promise<void> {
    this.#closing.abort(new Error("It was stopped"));
    await Promise.allSettled(this.#calls);
  }

  #queue(question: Question<unknown>, prompt: string): Promise<string> {
    const timeoutMs = this.#respondent.timeout_secs * 1000;
    const call = this.#limit(() =>
      withDeadline(timeoutMs, (signal) => this.#call(question, prompt, signal), this.#closing.signal),
    );
    this.#calls.push(call);
    return call;
  }

  async #call(
    { purpose, model: own }: Question<unknown>,
    prompt: string,
    signal: AbortSignal,
  ): Promise<string> {
    const refusal = this.#ledger.refusal();
    if (refusal) throw new OverBudgetError(refusal);

    const { api, agent_config, timeout_secs } = this.#respondent;
    const call = { purpose, prompt, model: own ?? agent_config.model, signal };
    this.#place.host.emit({ type: "entry", kind: "notice", text: `Asking ${this.name}: ${purpose}` });
    const { result, usage } = await (api
      ? callApi(api, this.#place, call)
      : callAgent(this.#respondent, this.#place, call));
    // A program that is told to end may exit as if it had finished.
    const wasCutShort = signal.aborted;
    this.spent.push(...usage);
    if (usage.length > 0) await this.#ledger.post(usage);

    this.#closing.signal.throwIfAborted();
    if (wasCutShort) {
      const message = `There was no answer within ${formatSeconds(timeout_secs)}. Raise ${sectionOf(purpose)}.timeout to wait longer`;
      throw new AskError(purpose, failed("agent", message));
    }
    if (result.kind === "failed") throw new AskError(purpose, result);
    return result.summary;
  }
}
