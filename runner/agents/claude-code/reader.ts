import type { FailedOutcome } from "../../../src/core/model/protocol/report.ts";
import type { AgentResult } from "../agent.ts";
import {
  type AgentProblem,
  diagnose,
  exitFailure,
  failure,
  MAX_RETRY_WAIT_MS,
  type Product,
} from "../failure.ts";
import { isoTime } from "../reset-time.ts";
import type { EventReader } from "../stream/event-turn.ts";
import { describeInput } from "../stream/json.ts";
import type { ProcessExit } from "../stream/process.ts";
import { Recent } from "../stream/recent.ts";
import type { Reporter } from "../stream/reporter.ts";
import {
  type ClaudeEvent,
  type ContentBlock,
  claudeEventSchema,
  type ResultEvent,
  type SystemEvent,
} from "./events.ts";
import type { ClaudeInput } from "./input.ts";
import { ClaudeSpending } from "./spending.ts";

const PRODUCT: Product = {
  name: "Claude Code",
  install: "Run `npm install -g @anthropic-ai/claude-code`, or set agent_config.path",
  login: "run `claude auth login` or set ANTHROPIC_API_KEY",
};

const API_PROBLEMS = new Map<string, AgentProblem>([
  ["authentication_failed", "not_logged_in"],
  ["rate_limit", "usage_limit"],
  ["billing_error", "usage_limit"],
]);

export class ClaudeReader implements EventReader<ClaudeEvent> {
  readonly schema = claudeEventSchema;
  readonly #report: Reporter;
  readonly #resumed: boolean;
  readonly #input: ClaudeInput | undefined;
  readonly #spending: ClaudeSpending;
  readonly #toolNames = new Recent<string>();
  readonly #denials = new Recent<true>();
  #streamingId = "";
  #apiError = "";
  #hookMessage = "";
  #resetsAt: string | null = null;
  #result: ResultEvent | undefined;
  /** The last words of each result that a person's message has followed. They say what was done before it. */
  readonly #earlierWords = new Set<string>();

  constructor(report: Reporter, resumed: boolean, input?: ClaudeInput) {
    this.#input = input;
    this.#report = report;
    this.#resumed = resumed;
    this.#spending = new ClaudeSpending(report);
  }

  event(event: ClaudeEvent): FailedOutcome | undefined {
    switch (event.type) {
      case "system":
        return this.#system(event);
      case "stream_event": {
        const { message, usage = message?.usage } = event.event;
        this.#working();
        if (message) this.#streamingId = message.id;
        if (usage)
          this.#spending.call(event.api_message_id || this.#streamingId, message?.model ?? "", usage);
        break;
      }
      case "assistant": {
        const { id, model, usage, content } = event.message;
        this.#working();
        this.#apiError = event.error;
        if (usage) this.#spending.call(id, model, usage);
        for (const block of content) this.#block(block);
        break;
      }
      case "user":
        if (this.#input?.confirm(event.uuid) && this.#result?.is_error === false)
          this.#earlierWords.add(this.#result.result);
        for (const block of event.message.content.filter(({ type }) => type === "tool_result")) {
          this.#report.entry("tool_result", block.content, this.#toolNames.get(block.tool_use_id));
        }
        break;
      case "tool_progress":
        this.#report.active();
        break;
      case "rate_limit_event": {
        const { status, resetsAt = 0 } = event.rate_limit_info;
        this.#resetsAt = status === "rejected" ? isoTime(resetsAt * 1000) : null;
        break;
      }
      case "result":
        this.#input?.end();
        this.#finish(event);
    }
    return undefined;
  }

  result(exit: ProcessExit): AgentResult {
    const result = this.#result;
    const said = result?.result || result?.errors.join("\n") || exit.stderr;
    const unknownId = /No conversation found|is not a (valid )?UUID/i.test(said);
    if (this.#resumed && unknownId && !this.#report.hasDelivered) return { kind: "no_conversation" };
    if (!result) return exitFailure(PRODUCT, exit);

    if (this.#hookMessage || result.terminal_reason.includes("hook")) {
      return failure(PRODUCT, "hook_block", this.#hookMessage || said || result.terminal_reason);
    }
    if (!result.is_error && result.subtype === "success") {
      const words = new Set([...this.#earlierWords, result.result]);
      return { kind: "completed", summary: [...words].filter(Boolean).join("\n\n") };
    }

    const problem = ["prompt_too_long", "blocking_limit"].includes(result.terminal_reason)
      ? "context_full"
      : (API_PROBLEMS.get(this.#apiError) ?? diagnose(said, result.api_error_status));
    return failure(PRODUCT, problem, said || result.subtype, this.#resetsAt);
  }

  /** `init` comes too early to count as delivery: a hook may still refuse the prompt. */
  #delivered(): void {
    this.#report.delivered();
    this.#input?.listen();
  }

  #working(): void {
    this.#delivered();
    this.#report.active();
  }

  #system(event: SystemEvent): FailedOutcome | undefined {
    if (event.subtype === "api_retry") return this.#retry(event);

    if (event.subtype === "init") this.#report.conversation(event.session_id);
    const absent = event.mcp_servers.filter(({ status }) => status === "failed").map(({ name }) => name);
    if (absent.length > 0)
      this.#report.entry("notice", `These MCP servers did not start: ${absent.join(", ")}`);
    if (event.status === "requesting") this.#delivered();
    if (event.subtype === "permission_denied")
      this.#deny(event.tool_use_id, `${event.tool_name}. ${event.message}`);
    if (event.subtype === "compact_boundary") this.#report.entry("notice", "The conversation was compacted.");
    if (event.subtype === "informational") this.#report.entry("output", event.content);
    if (event.prevent_continuation) this.#hookMessage = event.content.split("\n\nOriginal prompt:")[0] ?? "";
    return undefined;
  }

  #retry({
    attempt = 1,
    error,
    error_status: status,
    retry_delay_ms: wait = 0,
  }: SystemEvent): FailedOutcome | undefined {
    const why = `${error} (${status ?? "no answer"})`;
    this.#delivered();
    this.#report.retrying(`${why}, attempt ${attempt}`);

    // One retry is allowed, since it may carry a refreshed token.
    if (status === 401 && attempt > 1) return failure(PRODUCT, "not_logged_in", why);
    if (status === 429 && wait > MAX_RETRY_WAIT_MS) {
      return failure(PRODUCT, "usage_limit", why, this.#resetsAt ?? isoTime(Date.now() + wait));
    }
    return undefined;
  }

  #block(block: ContentBlock): void {
    if (block.type === "text") this.#report.entry(this.#apiError ? "error" : "text", block.text);
    if (block.type === "thinking") this.#report.entry("thinking", block.thinking);
    if (block.type === "tool_use") {
      this.#toolNames.set(block.id, block.name);
      this.#report.entry("tool_call", describeInput(block.input), block.name);
    }
  }

  #deny(toolUseId: string, what: string): void {
    if (!this.#denials.has(toolUseId)) this.#report.denied(what);
    this.#denials.set(toolUseId, true);
  }

  #finish(result: ResultEvent): void {
    // `modelUsage` covers the whole conversation, so it stands in only for the first result.
    const isFirst = !this.#resumed && !this.#result;
    const totals = result.model_usage_since_last_result ?? (isFirst ? result.modelUsage : undefined);
    if (totals) this.#spending.settle(totals);
    for (const denial of result.permission_denials) this.#deny(denial.tool_use_id, denial.tool_name);
    this.#result = result;
  }
}
