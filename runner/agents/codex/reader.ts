import type { FailedOutcome } from "../../../src/core/model/protocol/report.ts";
import type { AgentResult } from "../agent.ts";
import { diagnose, exitFailure, failure, hopelessRetry, type Product } from "../failure.ts";
import type { EventReader } from "../stream/event-turn.ts";
import { describeInput } from "../stream/json.ts";
import type { ProcessExit } from "../stream/process.ts";
import { Recent } from "../stream/recent.ts";
import type { Reporter } from "../stream/reporter.ts";
import { type CodexEvent, type CodexItem, codexEventSchema } from "./events.ts";
import type { CodexSpending } from "./spending.ts";

const PRODUCT: Product = {
  name: "Codex",
  install: "Run `npm install -g @openai/codex`, or set agent_config.path",
  login: "run `codex login` or set the key that its provider needs",
};

interface ToolUse {
  tool: string;
  input: string;
  output: string;
}

export class CodexReader implements EventReader<CodexEvent> {
  readonly schema = codexEventSchema;
  readonly #report: Reporter;
  readonly #spending: CodexSpending;
  readonly #resumed: boolean;
  readonly #shownCalls = new Recent<true>();
  #summary = "";
  #error = "";
  #refusals = 0;
  #completed = false;

  constructor(report: Reporter, spending: CodexSpending, resumed: boolean) {
    this.#report = report;
    this.#spending = spending;
    this.#resumed = resumed;
  }

  event(event: CodexEvent): FailedOutcome | undefined {
    switch (event.type) {
      case "thread.started":
        this.#report.conversation(event.thread_id);
        this.#spending.thread(event.thread_id);
        break;
      case "turn.started":
        this.#report.delivered();
        this.#report.active();
        break;
      case "turn.completed":
        this.#completed = true;
        if (event.usage) this.#spending.total(event.usage);
        break;
      case "turn.failed":
        this.#fail(event.error.message);
        break;
      case "error":
        if (event.message.startsWith("Reconnecting")) return this.#retry(event.message);
        this.#fail(event.message);
        break;
      default:
        this.#item(event.item, event.type === "item.completed");
    }
    return undefined;
  }

  poll(): void {
    this.#spending.flush();
  }

  result(exit: ProcessExit): AgentResult {
    if (this.#completed) return { kind: "completed", summary: this.#summary };
    if (this.#error) return failure(PRODUCT, diagnose(this.#error), this.#error);

    const unknownId = /no rollout found|thread not found|no saved session found/i.test(exit.stderr);
    if (this.#resumed && unknownId && !this.#report.hasDelivered) return { kind: "no_conversation" };
    return exitFailure(PRODUCT, exit);
  }

  #fail(message: string): void {
    if (message !== this.#error) this.#report.entry("error", message);
    this.#error = message;
  }

  #retry(message: string): FailedOutcome | undefined {
    this.#report.retrying(message);
    // One retry is allowed, since it may carry a refreshed token.
    if (diagnose(message) === "not_logged_in" && ++this.#refusals > 1) {
      return failure(PRODUCT, "not_logged_in", message);
    }
    return hopelessRetry(PRODUCT, message);
  }

  #item(item: CodexItem, isComplete: boolean): void {
    // An item of this type is a warning, and the turn goes on.
    if (item.type === "error") {
      this.#report.entry("output", item.message);
      return;
    }
    this.#refusals = 0;
    this.#report.active();

    const use = toolUse(item);
    if (use && !this.#shownCalls.has(item.id)) {
      this.#shownCalls.set(item.id, true);
      this.#report.entry("tool_call", use.input, use.tool);
    }
    if (!isComplete) return;

    if (use) this.#report.entry("tool_result", use.output, use.tool);
    if (use && item.status === "declined") this.#report.denied(use.input);
    if (item.type === "reasoning") this.#report.entry("thinking", item.text);
    if (item.type === "agent_message") {
      this.#summary = item.text;
      this.#report.entry("text", item.text);
    }
  }
}

function toolUse(item: CodexItem): ToolUse | undefined {
  switch (item.type) {
    case "command_execution":
      return { tool: "shell", input: item.command, output: item.aggregated_output };
    case "file_change": {
      const input = item.changes.map(({ kind, path }) => `${kind} ${path}`).join("\n");
      return { tool: "apply_patch", input, output: item.status };
    }
    case "mcp_tool_call":
      return {
        tool: item.tool,
        input: describeInput(item.arguments),
        output: describeInput(item.result ?? item.error),
      };
    case "web_search":
      return { tool: "web_search", input: item.query, output: item.status };
    default:
      return undefined;
  }
}
