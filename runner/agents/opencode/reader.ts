import { stripVTControlCharacters } from "node:util";
import type { FailedOutcome } from "../../../src/core/model/protocol/report.ts";
import type { AgentPlace, AgentResult } from "../agent.ts";
import { diagnose, exitFailure, failure, hopelessRetry, type Product } from "../failure.ts";
import { isoTime, resetTime } from "../reset-time.ts";
import type { EventReader } from "../stream/event-turn.ts";
import { describeInput } from "../stream/json.ts";
import type { ProcessExit } from "../stream/process.ts";
import type { Reporter } from "../stream/reporter.ts";
import { nanoDollars } from "../stream/usage.ts";
import { type OpenCodeError, type OpenCodeEvent, openCodeEventSchema, type ToolPart } from "./events.ts";

const PRODUCT: Product = {
  name: "OpenCode",
  install: "Run `npm install -g opencode-ai`, or set agent_config.path",
  login: "run `opencode auth login` or set the key that its provider needs",
};

const DENIAL = /rejected permission|rule which prevents you/i;

export class OpenCodeReader implements EventReader<OpenCodeEvent> {
  readonly schema = openCodeEventSchema;
  readonly #report: Reporter;
  readonly #place: AgentPlace;
  #summary = "";
  #failure: FailedOutcome | undefined;
  #answered = false;

  constructor(report: Reporter, place: AgentPlace) {
    this.#report = report;
    this.#place = place;
  }

  event(event: OpenCodeEvent): undefined {
    this.#report.conversation(event.sessionID);
    if (event.type === "error") {
      this.#fail(event.error);
      return;
    }
    this.#report.delivered();

    switch (event.type) {
      case "step_start":
        this.#answered = false;
        this.#report.active();
        break;
      case "text":
        this.#summary = event.part.text;
        this.#report.entry("text", event.part.text);
        break;
      case "reasoning":
        this.#report.entry("thinking", event.part.text);
        break;
      case "tool_use":
        this.#tool(event.part);
        break;
      case "step_finish": {
        const { reason, tokens, cost } = event.part;
        const model = this.#place.config.model ?? null;
        // A model without prices is reported as costing 0.
        this.#report.usage({ model, ...tokens, cost_nano_usd: nanoDollars(cost) || null });
        this.#answered = reason === "stop";
        if (this.#answered) this.#failure = undefined;
      }
    }
  }

  /** Retries show only in the log, which is printed here. */
  stderr(lines: string): FailedOutcome | undefined {
    let hopeless: FailedOutcome | undefined;
    for (const line of lines.split("\n")) {
      const isRetry = line.includes('message="stream error"') && line.includes("small=false");
      if (isRetry) hopeless = this.#retry(line) ?? hopeless;
      else this.#report.output(stripVTControlCharacters(line));
    }
    return hopeless;
  }

  result(exit: ProcessExit): AgentResult {
    if (this.#failure) return this.#failure;
    // It exits 1 after any error, also a full context that it has compacted and carried on from.
    const finished = exit.code === 0 ? this.#report.hasDelivered : exit.code === 1 && this.#answered;
    if (finished) return { kind: "completed", summary: this.#summary };

    const unknownId = this.#place.conversationId !== null && /Session not found/i.test(exit.stderr);
    if (unknownId && !this.#report.hasDelivered) return { kind: "no_conversation" };
    return exitFailure(PRODUCT, { ...exit, stderr: stripVTControlCharacters(exit.stderr) });
  }

  #tool({ tool, state }: ToolPart): void {
    const input = describeInput(state.input);
    this.#report.active();
    this.#report.entry("tool_call", input, tool);
    this.#report.entry("tool_result", state.output || state.error, tool);
    if (DENIAL.test(state.error)) this.#report.denied(`${tool} ${input}`);
  }

  #retry(line: string): FailedOutcome | undefined {
    const said = /error\.error="(?:AI_\w+: )?(.*)"/.exec(line)?.[1] ?? "the request failed";
    if (line.includes("mode=primary")) this.#report.conversation(/session\.id=(\S+)/.exec(line)?.[1] ?? "");
    this.#report.delivered();
    this.#report.retrying(said);
    return hopelessRetry(PRODUCT, said);
  }

  #fail({ name, data }: OpenCodeError): void {
    const said = data?.message || name;
    const problem =
      name === "ProviderAuthError" ? "not_logged_in" : diagnose(`${name} ${said}`, data?.statusCode);
    const now = Date.now();
    const waitSeconds = Number(data?.responseHeaders?.["retry-after"]);
    const retryAt =
      resetTime(`${said} ${data?.responseBody}`, now) ??
      (waitSeconds ? isoTime(now + waitSeconds * 1000) : null);

    if (data?.statusCode) this.#report.delivered();
    this.#report.entry("error", said);
    this.#failure = failure(PRODUCT, problem, said, retryAt);
  }
}
