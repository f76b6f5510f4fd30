import { z } from "zod";
import { NO_TOKENS } from "../../../src/core/model/money/entry.ts";
import type { FailedOutcome } from "../../../src/core/model/protocol/report.ts";
import type { AgentResult } from "../agent.ts";
import { diagnose, exitFailure, failure, hopelessRetry, type Product } from "../failure.ts";
import { GrowingLog } from "../stream/growing-log.ts";
import type { OutputReader, ProcessExit } from "../stream/process.ts";
import { MAX_OUTPUT_CHARS, type Reporter } from "../stream/reporter.ts";
import { MAX_ANSWER_CHARS, Tail } from "../stream/tail.ts";
import { nanoDollars, reportedDollars, reportedTokens } from "../stream/usage.ts";

const PRODUCT: Product = {
  name: "Aider",
  install: "Run `python -m pip install aider-install && aider-install`, or set agent_config.path",
  login: "set the key that its model needs",
};

const API_ERROR = /^litellm\.\w+(Error|Timeout)?: /;
const TOKEN_LIMIT = /^Model \S+ has hit a token limit/;
/** Aider would go on to wait for a login in a browser. */
const NO_KEYS = "No LLM model was specified and no API keys were provided";

const modelCallSchema = z.object({
  event: z.literal("message_send"),
  properties: z.object({
    main_model: z.string().nullable().catch(null),
    prompt_tokens: reportedTokens,
    completion_tokens: reportedTokens,
    cost: reportedDollars,
  }),
});

interface AiderRun {
  report: Reporter;
  model: string | undefined;
  analyticsLog: string;
  isAsk: boolean;
  /** Aider has put the prompt to its model. */
  onDelivery(): void;
  stop(): void;
}

/** Aider prints prose and exits 0 after a model's error, so the outcome is read from its lines. */
export class AiderOutput implements OutputReader {
  readonly maxLineChars: number;
  readonly #run: AiderRun;
  readonly #log: GrowingLog<z.infer<typeof modelCallSchema>>;
  readonly #tail: Tail;
  #failure: FailedOutcome | undefined;
  #error = "";

  constructor(run: AiderRun) {
    this.#run = run;
    this.maxLineChars = run.isAsk ? MAX_ANSWER_CHARS : MAX_OUTPUT_CHARS;
    this.#tail = new Tail(run.isAsk ? MAX_ANSWER_CHARS : undefined);
    this.#log = new GrowingLog(run.analyticsLog, modelCallSchema, ({ properties: call }) => {
      run.onDelivery();
      run.report.usage({
        ...NO_TOKENS,
        model: run.model ?? call.main_model,
        input_tokens: call.prompt_tokens,
        output_tokens: call.completion_tokens,
        cost_nano_usd: nanoDollars(call.cost) || null,
      });
    });
  }

  readonly stdout = (text: string): void => {
    this.#run.report.active();
    this.#run.report.output(text);
    this.#tail.add(text);
    for (const line of text.split("\n")) this.#line(line);
  };

  readonly stderr = (text: string): void => this.#run.report.output(text);

  poll(): void {
    this.#log.catchUp();
  }

  result(exit: ProcessExit): AgentResult {
    if (this.#failure) return this.#failure;
    if (this.#error) return failure(PRODUCT, diagnose(this.#error), this.#error);
    if (exit.code === 0) return { kind: "completed", summary: this.#tail.text };
    return exitFailure(PRODUCT, { ...exit, stderr: exit.stderr || this.#tail.text });
  }

  #line(line: string): void {
    if (line.startsWith("Tokens: ")) this.#error = "";
    if (API_ERROR.test(line)) this.#error = line;
    if (TOKEN_LIMIT.test(line)) this.#failure = failure(PRODUCT, "context_full", line);
    if (line.startsWith(NO_KEYS)) this.#giveUp(failure(PRODUCT, "not_logged_in", line));
    if (this.#error) this.#run.onDelivery();
    if (this.#error && line.startsWith("Retrying in ")) {
      this.#run.report.retrying(this.#error);
      this.#giveUp(hopelessRetry(PRODUCT, this.#error));
    }
  }

  #giveUp(found: FailedOutcome | undefined): void {
    if (!found) return;
    this.#failure = found;
    this.#run.stop();
  }
}
